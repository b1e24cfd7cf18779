package textfile

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	xunicode "golang.org/x/text/encoding/unicode"
)

func scan(r io.Reader) (lines []string, err error) {
	s := NewScanner(r)
	for s.Scan() {
		text, err := s.Text()
		if err != nil {
			text = err.Error()
		}
		lines = append(lines, fmt.Sprint(s.Line(), " ", text))
	}
	return lines, s.Err()
}

func TestEveryEncodingAndLineEndReadsAlike(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		for _, last := range []string{"", end} {
			text := "æ" + end + end + "消防 🚒" + last
			files := []string{text, byteOrderMark + text}
			for _, order := range []xunicode.Endianness{xunicode.BigEndian, xunicode.LittleEndian} {
				for _, mark := range []xunicode.BOMPolicy{xunicode.UseBOM, xunicode.IgnoreBOM} {
					file, err := xunicode.UTF16(order, mark).NewEncoder().String(text)
					require.NoError(t, err)
					files = append(files, file)
				}
			}
			for _, file := range files {
				all, err := io.ReadAll(NewReader(strings.NewReader(file)))
				require.NoError(t, err)
				assert.Equal(t, text, string(all))
				for _, r := range []io.Reader{strings.NewReader(file), iotest.OneByteReader(strings.NewReader(file))} {
					lines, err := scan(r)
					require.NoError(t, err)
					assert.Equal(t, []string{"1 æ", "2 ", "3 消防 🚒"}, lines, "%q", file)
				}
			}
		}
	}
}

func TestOddFiles(t *testing.T) {
	for file, want := range map[string][]string{
		"":                          nil,
		byteOrderMark:               nil,
		"x":                         {"1 x"},
		"\xef\xbb":                  {"1 \xef\xbb"},
		"caf\xe9":                   {"1 caf\xe9"},
		"a\n" + byteOrderMark + "b": {"1 a", "2 b"},
	} {
		lines, err := scan(strings.NewReader(file))
		require.NoError(t, err)
		assert.Equal(t, want, lines)
	}
}

func TestOverlongLineCostsOnlyItself(t *testing.T) {
	longest := strings.Repeat("x", MaxLine)
	lines, err := scan(strings.NewReader(longest + "x\r\nnext\n" + longest + "\n" + longest + longest))
	require.NoError(t, err)
	require.Len(t, lines, 4)
	assert.Equal(t, []string{"1 " + ErrLineTooLong.Error(), "2 next"}, lines[:2])
	assert.Len(t, lines[2], len("3 ")+MaxLine)
	assert.Equal(t, "4 "+ErrLineTooLong.Error(), lines[3])
}

func TestOverlongLineIsReportedBeforeItsEnd(t *testing.T) {
	rest := strings.NewReader(strings.Repeat("x", 3*MaxLine) + "\r\nnext")
	s := NewScanner(rest)
	require.True(t, s.Scan())
	_, err := s.Text()
	require.ErrorIs(t, err, ErrLineTooLong)
	assert.Greater(t, rest.Len(), MaxLine)
	require.True(t, s.Scan())
	text, err := s.Text()
	require.NoError(t, err)
	assert.Equal(t, "2 next", fmt.Sprint(s.Line(), " ", text))
}

func TestLinesComeBeforeAFailedRead(t *testing.T) {
	broken := errors.New("broken")
	for text, want := range map[string][]string{"": nil, "a\r": {"1 a"}, "a\nhalf a li": {"1 a"}} {
		lines, err := scan(io.MultiReader(strings.NewReader(text), iotest.ErrReader(broken)))
		assert.Equal(t, want, lines)
		assert.ErrorIs(t, err, broken)
	}
}

func TestParseHex(t *testing.T) {
	for _, s := range []string{"010aff", "010AFF", " 01 0a\tff ", "01:0A:FF", "01-0A-FF", "0x010aff", "0X01, 0xa, 0xFF", "010a\u00a0ff"} {
		b, err := ParseHex(s)
		require.NoError(t, err, s)
		assert.Equal(t, []byte{1, 10, 255}, b, s)
	}
	for s, want := range map[string]string{"010": "odd number", "1:2": "odd number", "01 0g": `"g" at octet 1`, "0x": `"x"`, "01\x1b": `"\x1b"`} {
		_, err := ParseHex(s)
		assert.ErrorContains(t, err, want)
	}
}

func TestNearest(t *testing.T) {
	choices := []string{"dial", "call", "TFG1", "cancel-alert", "ack", "org"}
	for word, want := range map[string]string{"cal": "call", "CALL": "call", "tfg": "TFG1", "cancelalert": "cancel-alert", "akc": "ack", "clal": "call"} {
		assert.Equal(t, want, Nearest(word, choices))
	}
	assert.Empty(t, Nearest("x", nil))
}

func TestPrintable(t *testing.T) {
	assert.Equal(t, `sip:zoë "消防" \ �`, Printable(`sip:zoë "消防" \ �`))
	assert.Equal(t, `a\r\n\x1b[2J\u009b\u202e\u2028\xff\x7fz`, Printable("a\r\n\x1b[2J\u009b\u202e\u2028\xff\x7fz"))
}

func FuzzScanAndPrint(f *testing.F) {
	f.Add("a\r\n\x1b\xff")
	f.Add("\xff\xfea\x00\n\x00\x00\xd8")
	f.Fuzz(func(t *testing.T, file string) {
		whole, err := scan(strings.NewReader(file))
		require.NoError(t, err)
		pieces, err := scan(iotest.OneByteReader(strings.NewReader(file)))
		require.NoError(t, err)
		require.Len(t, pieces, len(whole))
		p := Printable(file)
		require.True(t, utf8.ValidString(p) && !strings.ContainsFunc(p, unicode.IsControl))
		require.Equal(t, p, Printable(p))
	})
}
