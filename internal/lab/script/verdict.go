package script

import (
	"fmt"
	"strings"
	"time"

	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/textfile"
)

const maxFailures = 100

// Verdict gathers what the judges of one run find.
type Verdict struct {
	// Text lays out the records in a report.
	Text record.Text
	// Waited is how far await lines have put the records' times ahead of the lines'.
	Waited time.Duration
	// Untraced is for a player that has no --trace to point to.
	Untraced bool
	// Checked counts the expectations, once for each radio, and Failed those that
	// did not hold.
	Checked, Failed int
	// Failures are the first hundred of these.
	Failures []Failure
}

// Failure is an expectation that did not hold at one radio.
type Failure struct {
	Line int
	User string
	// Report has the line, what was found instead, and what happened around it.
	Report string
}

// failed counts a failure, and reports it if it is among the first. Only then does
// it call excerpt, and only if the judge keeps a history.
func (j *Judge) failed(e *Expectation, found string, excerpt func() (around []shown, skipped int)) {
	v := j.verdict
	if v.Failed++; len(v.Failures) == maxFailures {
		return
	}
	if v.Waited > 0 {
		found += fmt.Sprintf(" (the scenario's clock has stood still for %v)", v.Waited)
	}
	b := fmt.Appendf(nil, "%v: expectation failed: %s\n    %s: %s\n", e.Place, textfile.Printable(e.Text), textfile.Printable(j.user), found)
	if j.history != nil {
		around, skipped := excerpt()
		b = v.appendExcerpt(b, around, skipped)
	}
	v.Failures = append(v.Failures, Failure{Line: e.Place.Line, User: j.user, Report: string(b)})
}

func (v *Verdict) appendExcerpt(b []byte, around []shown, skipped int) []byte {
	if len(around) == 0 {
		b = append(b, "    Nothing had happened at this radio.\n"...)
	}
	for _, s := range around {
		const longest = 160
		if len(s.Words) > longest {
			s.Words = strings.ToValidUTF8(s.Words[:longest], "") + "..."
		}
		margin := "    "
		if s.remark != "" {
			margin, s.Words = "  * ", s.Words+"  <- "+s.remark
		}
		b = v.Text.Append(append(b, margin...), &s.Record)
	}
	if skipped > 0 && v.Untraced {
		b = fmt.Appendf(b, "    ... and %d more lines\n", skipped)
	} else if skipped > 0 {
		b = fmt.Appendf(b, "    ... and %d more lines, which --trace shows\n", skipped)
	}
	return b
}
