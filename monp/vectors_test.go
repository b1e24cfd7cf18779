package monp_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/monp"
)

var (
	published = monp.Options{}
	draft     = monp.Options{Layout: monp.Draft}
)

type vector struct {
	Name, Hex string
	Message   map[string]any
}

func unhex(t testing.TB, s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	require.NoError(t, err)
	return b
}

func vectors(t testing.TB, file string) (all []vector) {
	b, err := os.ReadFile("../testdata/vectors/" + file + ".jsonl")
	require.NoError(t, err)
	for line := range bytes.Lines(b) {
		var v vector
		require.NoError(t, json.Unmarshal(line, &v))
		all = append(all, v)
	}
	require.NotEmpty(t, all)
	return all
}

// named finds the value of a one-octet type whose String is name.
func named(t testing.TB, typ reflect.Type, name any) reflect.Value {
	v := reflect.New(typ).Elem()
	for i := range uint64(256) {
		if v.SetUint(i); fmt.Sprint(v.Interface()) == name {
			return v
		}
	}
	t.Fatalf("no %v is named %v", typ, name)
	return v
}

// message fills a struct by matching keys to field names, so that the test
// shares no table with the codec.
func (v vector) message(t testing.TB) monp.Message {
	m := monp.Type(named(t, reflect.TypeFor[monp.Type](), v.Message["type"]).Uint()).New()
	for key, value := range v.Message {
		if key == "type" {
			continue
		}
		name := strings.ReplaceAll(strings.TrimSuffix(key, "_hex"), "_", "")
		f := reflect.ValueOf(m).Elem().FieldByNameFunc(func(s string) bool { return strings.EqualFold(s, name) })
		switch f.Kind() {
		case reflect.Uint8:
			f.Set(named(t, f.Type(), value))
		case reflect.Uint16, reflect.Uint64:
			f.SetUint(uint64(value.(float64)))
		case reflect.Slice:
			f.SetBytes(unhex(t, value.(string)))
		default:
			f.Set(reflect.ValueOf(value))
		}
	}
	return m
}

func TestVectors(t *testing.T) {
	var d monp.Decoder // one for all: nothing of a message may show in a later one
	for _, c := range []struct {
		file  string
		o     monp.Options
		count int
	}{{"published", published, 63}, {"draft", draft, 25}, {"tolerated", published, 27}, {"published", published, 63}} {
		all := vectors(t, c.file)
		require.Len(t, all, c.count)
		for _, v := range all {
			t.Run(c.file+"/"+v.Name, func(t *testing.T) {
				wire, want := unhex(t, v.Hex), v.message(t)
				for _, decode := range []func([]byte, monp.Options) (monp.Message, error){monp.Decode, d.Decode} {
					got, err := decode(wire, c.o)
					require.NoError(t, err)
					require.Equal(t, want, got)
				}
				encoded, err := monp.Append(nil, want, c.o)
				require.NoError(t, err)
				if c.file != "tolerated" {
					require.Equal(t, wire, encoded)
					return
				}
				require.NotEqual(t, wire, encoded)
				require.Equal(t, v.Name == "02-flags-out-of-order", len(d.Tolerated()) == 0)
				again, err := monp.Decode(encoded, c.o)
				require.NoError(t, err)
				require.Equal(t, want, again)
			})
		}
	}
}

func TestMalformedVectors(t *testing.T) {
	all := vectors(t, "malformed")
	require.Len(t, all, 60)
	for _, v := range all {
		m, err := monp.Decode(unhex(t, v.Hex), published)
		var e *monp.Error
		require.ErrorAs(t, err, &e, v.Name)
		require.NotEmpty(t, e.Element, v.Name)
		require.Nil(t, m, v.Name)
	}
}

func FuzzPublished(f *testing.F) { fuzzRoundTrip(f, monp.Published) }
func FuzzDraft(f *testing.F)     { fuzzRoundTrip(f, monp.Draft) }

func fuzzRoundTrip(f *testing.F, layout monp.Layout) {
	for _, file := range []string{"published", "draft", "tolerated", "malformed"} {
		for i, v := range vectors(f, file) {
			if len(v.Hex) < 2000 {
				f.Add(unhex(f, v.Hex), i%2 == 0)
			}
		}
	}
	var d monp.Decoder
	f.Fuzz(func(t *testing.T, b []byte, decimal bool) {
		o := monp.Options{Layout: layout, DecimalIEI: decimal}
		m, err := monp.Decode(b, o)
		reused, reusedErr := d.Decode(b, o)
		require.Equal(t, err, reusedErr)
		require.Equal(t, m, reused)
		if err != nil {
			var e *monp.Error
			require.ErrorAs(t, err, &e)
			require.True(t, e.Offset >= 0 && e.Offset <= len(b), "offset %d", e.Offset)
			return
		}
		encoded, err := monp.Append(nil, m, o)
		require.NoError(t, err)
		if len(d.Tolerated()) == 0 {
			require.Len(t, encoded, len(b), "octets were dropped without a word")
		}
		again, err := monp.Decode(encoded, o)
		require.NoError(t, err)
		require.Equal(t, m, again)
	})
}
