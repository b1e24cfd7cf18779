package convert

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/internal/text/textfile"
)

// zeros is a line without an end. It counts what was read before out had anything.
type zeros struct {
	out        strings.Builder
	unreported int
}

func (z *zeros) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = '0'
	}
	if z.out.Len() == 0 {
		z.unreported += len(p)
	}
	return len(p), nil
}

func TestAnEndlessLineIsReportedAndThenGivenUp(t *testing.T) {
	for name, convert := range map[string]func(*zeros) (int, error){
		"decode": func(z *zeros) (int, error) { return Decode(z, &z.out, Options{}) },
		"encode": func(z *zeros) (int, error) { return Encode(z, io.Discard, &z.out, Options{}) },
	} {
		var z zeros
		failed, err := convert(&z)
		assert.ErrorIs(t, err, textfile.ErrEndless, name)
		assert.Equal(t, 1, failed, name)
		assert.Regexp(t, "^line 1: .*longer than 1 MiB\n$", z.out.String(), name)
		assert.Less(t, z.unreported, 2*textfile.MaxLine, name)
	}
}
