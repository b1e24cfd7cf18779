package live

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// NoState as the name of the state file keeps no state.
const NoState = "none"

// usualStateFile returns where a user's state is kept unless a file is named.
func usualStateFile(user string, warn func(string)) (string, error) {
	home := os.Getenv("XDG_STATE_HOME")
	if !filepath.IsAbs(home) {
		// A relative folder would be another one after a start from elsewhere.
		if home != "" {
			warn(fmt.Sprintf("XDG_STATE_HOME is ignored, since %q is not an absolute path", home))
		}
		var err error
		if home, err = systemStateHome(); err != nil {
			return "", err
		}
		if !filepath.IsAbs(home) {
			return "", fmt.Errorf("%q is not an absolute path", home)
		}
	}
	return filepath.Join(home, "talkaround", stateFileName(user)), nil
}

func systemStateHome() (string, error) {
	switch runtime.GOOS {
	case "windows":
		return os.UserCacheDir() // It is %LocalAppData%, which does not roam to other machines.
	case "darwin":
		return os.UserConfigDir()
	}
	home, err := os.UserHomeDir()
	return filepath.Join(home, ".local", "state"), err
}

// stateFileName gives each user ID a name of its own that every file system takes, even one
// that ignores letter case. The first part is for people, and the hash tells the IDs apart.
func stateFileName(user string) string {
	const longest = 40
	words := strings.FieldsFunc(strings.ToLower(user), func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	hint, sum := strings.Join(words, "-"), sha256.Sum256([]byte(user))
	return strings.TrimPrefix(fmt.Sprintf("%.*s-%x.state", longest, hint, sum[:16]), "-")
}
