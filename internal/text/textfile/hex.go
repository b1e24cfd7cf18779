package textfile

import (
	"encoding/hex"
	"fmt"
	"strings"
	"unicode"
)

// ParseHex reads octets written in hexadecimal, in either case. Spaces, colons,
// commas or hyphens may stand between octets, and "0x" before any run of them.
// Each run has whole octets, since "1:2" could mean two things; only "0x1" may
// drop its leading zero.
func ParseHex(s string) ([]byte, error) {
	b := make([]byte, 0, len(s)/2)
	for run := range strings.FieldsFuncSeq(s, isSeparator) {
		digits := run
		if len(run) > 2 && run[0] == '0' && (run[1] == 'x' || run[1] == 'X') {
			if digits = run[2:]; len(digits) == 1 {
				digits = "0" + digits
			}
		}
		var err error
		if b, err = hex.AppendDecode(b, []byte(digits)); err == nil {
			continue
		}
		for i, r := range digits {
			if !unicode.Is(unicode.ASCII_Hex_Digit, r) {
				return nil, fmt.Errorf("not hexadecimal: %.1q at octet %d", digits[i:], len(b))
			}
		}
		return nil, fmt.Errorf("odd number of hexadecimal digits: half an octet at octet %d", len(b))
	}
	return b, nil
}

func isSeparator(r rune) bool { return r == ':' || r == ',' || r == '-' || unicode.IsSpace(r) }
