package settings

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const inFire = "\n[group.fire]\naddr = '239.1.1.1'\n"

func TestANameIsTakenAsTyped(t *testing.T) {
	sample, err := os.ReadFile("testdata/phone-number.toml")
	require.NoError(t, err)
	f, _, err := readFile(strings.NewReader(string(sample)))
	require.NoError(t, err)
	assert.Equal(t, "+15550100", f.User)

	for _, name := range []string{
		"+15550100", "0x1F", "0o17", "0b11", "1_000", "-0", "99999999999999999999", "1.50", "1e3", "+inf", "TRUE", "False",
		"2026-01-02", "2026-01-02t03:04:05.60z", "07:30:00",
	} {
		text := fmt.Sprintf("user = %s\ninterface = %[1]s\norg = %[1]s\nmembers = %[1]s", name)
		if strings.ContainsAny(name[:1], "+-0123456789") {
			text += fmt.Sprintf("\nrequired = [\n%s,\n]", name)
		}
		f, r, err := readFile(strings.NewReader(text + inFire))
		require.NoError(t, err, name)
		assert.Equal(t, []string{name, name, name}, []string{f.User, f.Interface, r.Groups[0].Organization})
		assert.True(t, r.Groups[0].Roster.Has(name), name)
	}
}

func TestANumberMayHaveAnyFormOfTOML(t *testing.T) {
	_, r, err := readFile(strings.NewReader("port = 0x2328\nmax-calls = +2\nbitrate = 64_000" + inFire + "min-acks = 0b11"))
	require.NoError(t, err)
	assert.Equal(t, []int{9000, 2, 64000, 3}, []int{int(r.Groups[0].Port), r.Profile.MaxCalls, r.link.Bitrate, r.Groups[0].Policy.MinAcks})
}

func TestANameThatTOMLRefusesIsAskedForInQuotes(t *testing.T) {
	for _, text := range []string{"user = 007", "user = +1-555-0100", `members = ["a", 007]`, "members = [\n007]", "[group.+1]", "[peer]\n+1 = \"10.0.0.2\""} {
		_, _, err := readFile(strings.NewReader(text))
		assert.ErrorContains(t, err, "stand in quotes", text)
	}
}

func TestAnySpaceIsASpaceOutsideQuotes(t *testing.T) {
	for _, space := range []string{"\u00a0", "\u202f", "\u3000", "\u200b"} {
		text := strings.ReplaceAll("~user~=~'a~b'~#~it's~her\nvoice~=~TRUE~\n~\n[~group.\"x~y\"~]\naddr~=~'239.1.1.1'\n"+
			"org~=~\"\"\"\\\"\"\"~=TRUE #\"\"\"\"~\nrequired~=~[~+1,~\"c\\\"~d\",~'''e'~f'''~]", "~", space)
		f, r, err := readFile(strings.NewReader(text))
		require.NoError(t, err)
		assert.True(t, r.Voice)
		got := append([]string{f.User, r.Groups[0].ID, r.Groups[0].Organization}, r.Groups[0].Policy.Required...)
		assert.Equal(t, strings.ReplaceAll(`a~b|x~y|"""~=TRUE #"|+1|c"~d|e'~f`, "~", space), strings.Join(got, "|"))
	}
}

func TestAnErrorNamesTheCharacterThatWasTyped(t *testing.T) {
	for text, want := range map[string]string{"user = “alice”": "U+201C '“'", "[group.équipe]": "U+00E9 'é'", "ack = true ✓": "U+2713 '✓'"} {
		_, _, err := readFile(strings.NewReader(text))
		assert.ErrorContains(t, err, want)
	}
}

func TestTheOctetsThatRangesStandForAreBounded(t *testing.T) {
	const want = "beyond the limit of 64 MiB"
	long := strings.Repeat("x", 1000)
	_, err := NewParser(false).ParseFlag("--set", "required="+long+"{1..99999}")
	require.ErrorContains(t, err, want)

	// Each list is within the limit, and only their sum is not.
	_, err = NewParser(false).ReadFile("f.toml", strings.NewReader(fmt.Sprintf("group.a.members = '%s{1..999}'\ngroup.b.members = '%[1]s{1..66000}'", long)))
	assert.ErrorContains(t, err, "f.toml:2: members: ")
	assert.ErrorContains(t, err, want)
}
