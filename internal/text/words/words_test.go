package words

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSplit(t *testing.T) {
	for text, want := range map[string][]string{
		"  a\tb  # c":             {"a", "b"},
		"sip:a#b c":               {"sip:a#b", "c"},
		`org="a # b" x`:           {"org=a # b", "x"},
		`org='a "b"' O'Brien`:     {`org=a "b"`, "O'Brien"},
		`"a\"b\\c\nd\q" ""`:       {"a\"b\\c\nd\\q", ""},
		"a, b ,c d":               {"a,b,c", "d"},
		`"a," b`:                  {"a,", "b"},
		"a, # b":                  {"a,"},
		"\ufeffa\u200b b\u00a0c ": {"a", "b", "c"},
	} {
		l, err := Split(text)
		require.NoError(t, err, text)
		var got []string
		for l.Len() > 0 {
			got = append(got, l.Next())
		}
		assert.Equal(t, want, got, text)
	}
}

func TestRestIsAsTyped(t *testing.T) {
	l, err := Split(`send {"a": "#1",  "b": 2} # why`)
	require.NoError(t, err)
	assert.True(t, l.Take("SEND"))
	assert.Equal(t, `{"a": "#1",  "b": 2}`, l.Rest())
	assert.NoError(t, l.End())
}

func TestPair(t *testing.T) {
	l, err := Split(`a=1 b = 2 c= 3 d =4 e= f="" word g=x=y h= within`)
	require.NoError(t, err)
	var got []string
	for l.Len() > 0 {
		key, value, ok := l.Pair()
		if ok {
			key += ":" + value
		}
		got = append(got, key)
	}
	assert.Equal(t, []string{"a:1", "b:2", "c:3", "d:4", "e:", "f:", "word", "g:x=y", "h:", "within"}, got)
}

func TestNames(t *testing.T) {
	ranges := Ranges{MiB: 1}
	names, err := ranges.Names("al,sip:u{08..10}@x,u{0..1},")
	require.NoError(t, err)
	assert.Equal(t, []string{"al", "sip:u08@x", "sip:u09@x", "sip:u10@x", "u0", "u1"}, names)
	names, err = ranges.Names("u{1..100000}")
	require.NoError(t, err)
	assert.Len(t, names, MaxNames)
	for _, wrong := range []string{"u{0..100000}", "a,u{1..100000}", "u{1..2}{1..2}", "u{1..}", "u}", "u{0..9223372036854775807}"} {
		_, err := ranges.Names(wrong)
		assert.Error(t, err, wrong)
	}
}

func TestUnknown(t *testing.T) {
	assert.EqualError(t, Unknown("colour", "GREN", []string{"red", "green"}), `unknown colour "GREN"; did you mean "green"?`)
	assert.EqualError(t, Unknown("colour", "violet", []string{"red", "green"}), `unknown colour "violet"; want red or green`)
	assert.EqualError(t, Unknown("colour", "", nil), "the colour is missing")
}
