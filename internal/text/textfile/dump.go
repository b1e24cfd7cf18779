package textfile

import (
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// maxDump is the size of the largest frame that a hex dump may have.
const maxDump = 1 << 17

// Hex is one datagram or frame of a text, or why a line has none.
type Hex struct {
	Line int // where it begins
	Data []byte
	Dump bool // it was written with offsets
	Err  error
}

// ReadHex calls do for each line of hex, and for each hex dump: lines that begin
// with their offset and may end in a column of text, as Wireshark, tcpdump, xxd and
// hexdump -C write them. It skips blank lines and # comments. A dump begins at
// offset 0, which tells it from a plain line, since no message begins with 00.
func ReadHex(r io.Reader, do func(Hex)) error {
	lines := NewScanner(r)
	lines.GiveUp = true
	d := dump{do: do}
	for lines.Scan() {
		text, err := lines.Text()
		text = strings.TrimSpace(text)
		if err == nil && (text == "" || text[0] == '#' || d.take(lines.Line(), text)) {
			continue
		}
		d.end()
		h := Hex{Line: lines.Line(), Err: err}
		if err == nil {
			text, _, _ = strings.Cut(text, "#")
			h.Data, h.Err = ParseHex(text)
		}
		do(h)
	}
	d.end()
	return lines.Err()
}

// dump collects the rows of a hex dump.
type dump struct {
	Hex // Dump is set while one is open.
	do  func(Hex)
}

var rowOffset = regexp.MustCompile(`^(?:0[xX])?([[:xdigit:]]{4,8}):?(?:[\s\pZ]+|$)`)

// take reports whether the line is a row of a dump.
func (d *dump) take(line int, text string) bool {
	if text[0] != '0' && !d.Dump {
		return false
	}
	match := rowOffset.FindStringSubmatch(text)
	if match == nil {
		return false
	}
	offset, _ := strconv.ParseUint(match[1], 16, 32) // The pattern has checked it.
	row, follows := text[len(match[0]):], offset > 0 && offset == uint64(len(d.Data))
	switch {
	case row == "": // hexdump ends with the length.
		return follows && offset < 0x100 || follows && len(match[1]) > 4
	case offset == 0:
		d.end()
		d.Hex = Hex{Line: line, Dump: true}
	case d.Dump && follows:
	case offset < 0x100 || d.Dump && d.Err != nil && offset%16 == 0:
		if !d.Dump {
			d.Hex = Hex{Line: line, Dump: true}
		}
		d.fail(line, fmt.Errorf("the hex dump has offset %s where %04x is due", match[1], len(d.Data)))
	default:
		return false
	}
	octets, err := rowOctets(row)
	if err == nil && len(d.Data)+len(octets) > maxDump {
		err = fmt.Errorf("the hex dump is longer than %d KiB", maxDump>>10)
	}
	if d.fail(line, err); d.Err == nil {
		d.Data = append(d.Data, octets...)
	}
	if len(octets)%8 != 0 { // A short row is the last, so a person need not type more.
		d.end()
	}
	return true
}

func (d *dump) fail(line int, err error) {
	if d.Err == nil && err != nil {
		d.Line, d.Err = line, err
	}
}

func (d *dump) end() {
	if d.Dump {
		d.do(d.Hex)
		d.Dump = false
	}
}

var rowWord = regexp.MustCompile(`[^\s\pZ]+`)

// rowOctets reads a row after its offset. The column of text may itself look like
// hex, and editors change the spaces, so it is known by showing the octets before it.
func rowOctets(row string) ([]byte, error) {
	const mostWords = 33
	plain, _, _ := strings.Cut(row, "#")
	all, errAll := ParseHex(plain)
	words := rowWord.FindAllStringIndex(row, mostWords)
	var octets, beforeGap []byte
	for i := 0; i+1 < len(words); i++ {
		more, err := ParseHex(row[words[i][0]:words[i][1]])
		if err != nil {
			break
		}
		octets = append(octets, more...)
		gap := row[words[i][1]:words[i+1][0]]
		apart := i == 0 && gap != " " || gap != row[words[0][1]:words[1][0]]
		if (apart || errAll != nil) && shows(row[words[i+1][0]:], octets) {
			return octets, nil
		}
		if apart && (len(gap) > 2 || len(octets) != 8) && beforeGap == nil {
			beforeGap = octets
		}
	}
	if errAll != nil && beforeGap != nil { // Somebody has changed an octet, and not the text.
		return beforeGap, nil
	}
	return all, errAll
}

// shows reports whether text is the octets as characters. Programs differ in what
// they show for the others and for a space, so only letters, digits and signs count.
func shows(text string, octets []byte) bool {
	visible := func(r rune) rune {
		if r <= ' ' || r >= unicode.MaxASCII || r == '.' || r == '|' {
			return -1
		}
		return r
	}
	runes := make([]rune, len(octets))
	for i, b := range octets {
		runes[i] = rune(b)
	}
	return strings.EqualFold(strings.Map(visible, text), strings.Map(visible, string(runes)))
}
