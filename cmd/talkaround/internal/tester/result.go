package tester

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround/talkaround/internal/text/textfile"
)

// Result is the verdict on one file.
type Result struct {
	Name string
	Took time.Duration
	// Judged counts the expectations that held or failed, once for each radio.
	Judged              int
	Failures, NotJudged []Finding
	// Error says why the file fails whatever the expectations say, or is empty.
	Error    string
	Warnings []string
}

// Finding is a line that failed, or was not judged.
type Finding struct {
	Line     int    `json:"line"`
	Expected string `json:"expected,omitempty"`
	// Detail is the report of a failure, or why the line was not judged.
	Detail string `json:"detail"`
}

// Passed reports whether something was judged, and nothing failed.
func (r *Result) Passed() bool { return r.Error == "" && len(r.Failures) == 0 }

func (r *Result) verdict() string {
	if r.Passed() {
		return "pass"
	}
	return "fail"
}

func (r *Result) counts() string {
	return fmt.Sprintf("%d judged, %d failed, %d not judged", r.Judged, len(r.Failures), len(r.NotJudged))
}

// failures returns what was expected and what was seen.
func (r *Result) failures() (text string) {
	if r.Error != "" {
		text = r.Error + "\n"
	}
	const most = 100
	for _, f := range r.Failures[:min(len(r.Failures), most)] {
		text += f.Detail
	}
	if more := len(r.Failures) - most; more > 0 {
		text += fmt.Sprintf("... and %d more failures\n", more)
	}
	return text
}

// remarks returns the warnings, and the lines that were not judged, by their reason.
func (r *Result) remarks() (text string) {
	var reasons []string
	lines := map[string][]string{}
	for _, f := range r.NotJudged {
		if lines[f.Detail] == nil {
			reasons = append(reasons, f.Detail)
		}
		lines[f.Detail] = append(lines[f.Detail], strconv.Itoa(f.Line))
	}
	for _, reason := range reasons {
		text += fmt.Sprintf("not judged, since %s: line %s\n", reason, strings.Join(slices.Compact(lines[reason]), ", "))
	}
	for _, warning := range r.Warnings {
		text += "warning: " + textfile.Printable(warning) + "\n"
	}
	return text
}

// WriteText writes the result for a person.
func (r *Result) WriteText(w io.Writer) error {
	b := fmt.Appendf(nil, "%s  %s  %s (%.1fs)\n", strings.ToUpper(r.verdict()), textfile.Printable(r.Name), r.counts(), r.Took.Seconds())
	for line := range strings.Lines(r.failures() + r.remarks()) {
		b = append(b, "      "+line...)
	}
	_, err := w.Write(b)
	return err
}

// WriteJSON writes the result as one line.
func (r *Result) WriteJSON(w io.Writer) error {
	return json.NewEncoder(w).Encode(struct {
		Event     string    `json:"event"`
		File      string    `json:"file"`
		Verdict   string    `json:"verdict"`
		Seconds   float64   `json:"seconds"`
		Judged    int       `json:"judged"`
		Failed    int       `json:"failed"`
		NotJudged int       `json:"not_judged"`
		Error     string    `json:"error,omitempty"`
		Failures  []Finding `json:"failures,omitempty"`
		Skipped   []Finding `json:"skipped,omitempty"`
		Warnings  []string  `json:"warnings,omitempty"`
	}{"result", r.Name, r.verdict(), seconds(r.Took), r.Judged, len(r.Failures), len(r.NotJudged), r.Error, r.Failures, r.NotJudged, r.Warnings})
}

func seconds(d time.Duration) float64 { return float64(d.Milliseconds()) / 1000 }

// Results are those of all the files.
type Results []Result

// Failed counts the files that did not pass.
func (rs Results) Failed() (n int) {
	for i := range rs {
		if !rs[i].Passed() {
			n++
		}
	}
	return n
}

// WriteText writes the summary for a person.
func (rs Results) WriteText(w io.Writer) error {
	_, err := fmt.Fprintf(w, "%d of %d passed\n", len(rs)-rs.Failed(), len(rs))
	return err
}

// WriteJSON writes the summary as one line.
func (rs Results) WriteJSON(w io.Writer) error {
	_, err := fmt.Fprintf(w, `{"event":"summary","files":%d,"passed":%d,"failed":%d}`+"\n", len(rs), len(rs)-rs.Failed(), rs.Failed())
	return err
}

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Time     float64     `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Time    float64       `xml:"time,attr"`
	Failure *junitFailure `xml:"failure"`
	Error   *junitFailure `xml:"error"`
	Out     string        `xml:"system-out"`
}

type junitFailure struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes a report with a testcase for each file. One that could not be
// judged is an error, and one whose expectations did not hold a failure.
func (rs Results) WriteJUnit(w io.Writer) error {
	suite := junitSuite{Name: "talkaround", Tests: len(rs)}
	var took time.Duration
	for _, r := range rs {
		c := junitCase{Name: r.Name, Class: suite.Name, Time: seconds(r.Took), Out: r.counts() + "\n" + r.remarks()}
		if !r.Passed() {
			// A report's first two lines say what was expected and what was seen.
			text := r.failures()
			lines := strings.SplitN(text, "\n", 3)
			cause := &junitFailure{strings.TrimSpace(lines[0] + " " + strings.TrimSpace(lines[1])), text}
			if r.Error != "" {
				c.Error = cause
				suite.Errors++
			} else {
				c.Failure = cause
				suite.Failures++
			}
		}
		suite.Cases, took = append(suite.Cases, c), took+r.Took
	}
	suite.Time = seconds(took)
	text, err := xml.MarshalIndent(suite, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}
