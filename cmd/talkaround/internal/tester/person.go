package tester

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/talkaround/talkaround/internal/lab/script"
	"github.com/talkaround/talkaround/internal/text/textfile"
)

const (
	forever = time.Duration(math.MaxInt64)
	// afterEnter is how long the device's message may follow the person's Enter.
	afterEnter = 2 * time.Second
)

// Person works a device that has no adapter.
type Person struct {
	out io.Writer
	// present is whether the input is a terminal.
	present bool
	enter   chan struct{}
	// owed counts the prompts that went on without their Enter.
	owed int
}

// NewPerson returns one who reads prompts on out, and answers each with a line on in.
// Only one who is present at a terminal is also asked when the device is ready. It
// reads in to its end.
func NewPerson(in io.Reader, out io.Writer, present bool) *Person {
	p := &Person{out: out, present: present, enter: make(chan struct{}, 64)}
	go func() {
		defer close(p.enter)
		for lines := bufio.NewScanner(in); lines.Scan(); {
			p.enter <- struct{}{}
		}
	}()
	return p
}

// ask shows a prompt, and waits for Enter or until done reports true.
func (r *run) ask(prompt string, done func() bool) {
	p := r.o.Person
	// An Enter that came after the run had gone on is no answer to this prompt.
	for ; p.owed > 0 && len(p.enter) > 0; p.owed-- {
		<-p.enter
	}
	fmt.Fprintln(p.out, prompt)
	r.enter, r.answered, p.owed = p.enter, false, 0
	r.wait(forever, func() bool { return r.enter == nil || done() })
	if r.enter != nil {
		r.enter, p.owed = nil, 1
	}
}

func (r *run) prepareDevice() {
	fmt.Fprintln(r.o.Person.out, "The device must start afresh, with:")
	for _, variable := range r.environment() {
		if name, value, _ := strings.Cut(variable, "="); value != "" {
			name = strings.ToLower(strings.ReplaceAll(strings.TrimPrefix(name, "TALKAROUND_"), "_", " "))
			fmt.Fprintf(r.o.Person.out, "  %-11s %s\n", name, textfile.Printable(value))
		}
	}
	if r.o.Person.present {
		r.ask("Press Enter when it is ready.", func() bool { return false })
	}
}

// prompt stops the scenario's clock until the person has made a request. If the
// scenario expects a message for it, the clock goes on from that message: a
// scripted answer cannot wait for a person to reach the keyboard.
func (r *run) prompt(t time.Duration, request string) {
	var cues []func() (time.Duration, bool)
	for _, step := range r.Steps {
		open, ok := step.Action.(script.OpenWindow)
		if ok && open.From == t && open.OnWire() && open.Least() > 0 {
			for _, radio := range open.Radios {
				cues = append(cues, r.watch(open.Expectation, radio, r.now(), 1))
			}
		}
	}
	var at time.Duration
	cued := func() bool {
		return slices.ContainsFunc(cues, func(came func() (time.Duration, bool)) (ok bool) {
			at, ok = came()
			return ok
		})
	}
	then := "Then press Enter."
	if cues != nil {
		then = "If the test does not go on by itself, press Enter."
	}
	r.ask(fmt.Sprintf("On the device, now: %s\n  %s", textfile.Printable(request), then), cued)
	if cues != nil {
		r.wait(afterEnter, cued)
	}
	switch {
	case cued():
		r.stops.add(t, at)
	case !r.answered:
		r.fail(errors.New("standard input has ended, so nobody can be asked to work the device: give --adapter"))
	default:
		r.stops.add(t, r.now())
	}
}
