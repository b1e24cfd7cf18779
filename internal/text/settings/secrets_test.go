package settings

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	key1 = "11223344556677881122334455667788:00000001:99aabbccddeeff0099aabbccddeeff00"
	key2 = "f1223344556677881122334455667788:00000002:99aabbccddeeff0099aabbccddeeff00"
)

func TestWhereKeysReach(t *testing.T) {
	r := resolve(t, "voice=true", "key="+key2+","+key1, "")
	require.Len(t, r.Keys.Groups, 1)
	assert.Equal(t, key2, r.Keys.Groups["g0"][0].Reveal())
	assert.Empty(t, r.Keys.Private, "a group's key does not reach private calls")
	assert.True(t, resolve(t, "voice=true private-key="+key1, "").HasKeys())
	assert.False(t, resolve(t, "voice=true key=none", "key="+key1).HasKeys())
}

func TestAFlagRefusesAKey(t *testing.T) {
	for _, name := range []string{"key", "private-key"} {
		_, err := NewParser(false).ParseFlag("--set", " "+strings.ToUpper(name)+"="+key1)
		assert.EqualError(t, err, "--set: "+name+" is a secret, and a command line is public: put it in a settings file")
	}
	for _, arg := range []string{key1, "key:" + key1, "codec=" + key1, "TFG1=" + key1} {
		_, err := NewParser(false).ParseFlag("--set", arg)
		require.Error(t, err)
		assert.NotContains(t, err.Error(), "3344")
	}
}

func TestAWrongKeyNamesItsLineAndNotItsValue(t *testing.T) {
	for line, want := range map[string]string{
		`key = "` + key1[1:] + `"`:                        ":3: key: invalid key number 1: its GMK",
		`private_key = ["` + key1 + `", "` + key2 + `x"]`: ":3: private-key: invalid key number 2: its RAND",
		`key = ` + key1:                                   ":3: ",
		`key = ` + key2:                                   ":3: ",
		`key = ` + key1[:32]:                              ":3: a key is text",
		`key = "` + key1:                                  ":3: ",
		"key = [\n'" + key1 + "' '" + key2 + "']":         ":4: ",
		key1:                      ":3: ",
		`"` + key1 + `" = 1`:      ":3: ",
		`org = "` + key1 + `"`:    ":3: org",
		`user = "` + key1 + `"`:   ":3: user",
		`layout = "` + key1 + `"`: ":3: layout",
		`key = "` + key1 + `"` + "\nprivate-key = '" + key1 + "'": `:4: private-key: the GMK-ID 00000001 is already used for the group "a"`,
		`key = "` + key1 + `"` + "\n[group.b]\naddr='239.1.1.2'":  `:3: key: the GMK-ID 00000001 is already used for the group "a"`,
	} {
		_, _, err := readFile(strings.NewReader("voice = true\ngroup.a = '239.1.1.1'\n" + line))
		require.ErrorContains(t, err, want, line)
		assert.NotRegexp(t, "3344|bbcc", err.Error())
	}
}
