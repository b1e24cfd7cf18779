package textfile

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func readHex(t *testing.T, text string) (got []string) {
	require.NoError(t, ReadHex(strings.NewReader(text), func(h Hex) {
		if h.Err != nil {
			got = append(got, fmt.Sprint(h.Line, ": ", h.Err))
		} else {
			got = append(got, string(h.Data))
		}
	}))
	return got
}

func TestDumps(t *testing.T) {
	const data = "\x01\x00#ab cd ef 12 34cafe"
	for name, text := range map[string]string{
		"Wireshark":     "0000   01 00 23 61 62 20 63 64 20 65 66 20 31 32 20 33   ..#ab cd ef 12 3\n0010   34 63 61 66 65                                    4cafe\n",
		"no text":       "0000   01 00 23 61 62 20 63 64 20 65 66 20 31 32 20 33\r\n\r\n0010   34 63 61 66 65",
		"single spaces": "0000 01 00 23 61 62 20 63 64 20 65 66 20 31 32 20 33 ··#ab cd ef 12 3\n0010 34 63 61 66 65 4cafe",
		"xxd":           "00000000: 0100 2361 6220 6364 2065 6620 3132 2033  ..#ab cd ef 12 3\n00000010: 3463 6166 65                             4cafe",
		"tcpdump":       "\t0x0000:  0100 2361 6220 6364 2065 6620 3132 2033  ..#ab.cd.ef.12.3\n\t0x0010:  3463 6166 65   4cafe",
		"hexdump":       hex.Dump([]byte(data)) + "00000015\n",
		"stale text":    "0000   01 00 23 61 62 20 63 64  20 65 66 20 31 32 20 33   ...other\n0010   34 63 61 66 65   words",
	} {
		assert.Equal(t, []string{data, "\x01\x00\x01g", data}, readHex(t, text+"\n0100 0167\n"+text), name)
	}
	assert.Equal(t, []string{"cafe"}, readHex(t, "0000   63 61 66 65   cafe"))
	assert.Equal(t, []string{"111"}, readHex(t, "0000   31 31 31"))
}

func TestBrokenDumps(t *testing.T) {
	rows := strings.SplitAfter(hex.Dump(make([]byte, 64)), "\n")
	assert.Equal(t, []string{"2: the hex dump has offset 00000020 where 0010 is due"}, readHex(t, rows[0]+rows[2]+rows[3]))
	assert.Equal(t, []string{"1: the hex dump is longer than 128 KiB"}, readHex(t, "0000 "+strings.Repeat("00", maxDump+1)))
}

func FuzzDump(f *testing.F) {
	f.Add([]byte("\x01\x00ab cd | 12 34 # 56 78"))
	f.Add([]byte("0000   63 61 66 65   cafe\n0004 00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if len(data) == 0 || len(data) > maxDump {
			return
		}
		require.LessOrEqual(t, len(readHex(t, string(data))), len(data))
		require.Equal(t, []string{string(data)}, readHex(t, hex.Dump(data)))
	})
}
