package mobile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/netns"
)

// buildKotlin adds to buildForJVM the manual's Kotlin, with a driver and stand-ins for Android.
func buildKotlin(t *testing.T) string {
	w := &workshop{t: t, dir: buildForJVM(t)}
	root, err := filepath.Abs("..")
	require.NoError(t, err)
	w.run("kotlinc", root+"/examples/android", root+"/mobile/testdata/android", "-cp", "classes", "-include-runtime", "-d", "phone.jar")
	return w.dir
}

// Each interface of the phone leads to a host of its own, so only a radio on the right
// one hears bob and is heard.
func TestBindingFollowsTheWiFiInKotlin(t *testing.T) {
	if os.Getenv(envBuilt) == "" {
		t.Setenv(envBuilt, buildKotlin(t))
	}
	netns.Run(t, func(phone *netns.Namespace) {
		built, hosts := os.Getenv(envBuilt), map[string]*netns.Namespace{}
		for i, name := range []string{"wlan0", "wlan1", "ap0"} {
			hosts[name] = phone.New()
			netns.Connect(
				netns.End{In: phone, Name: name, Addrs: []string{fmt.Sprintf("10.0.%d.1/24", i)}},
				netns.End{In: hosts[name], Name: "radio0", Addrs: []string{fmt.Sprintf("10.0.%d.2/24", i)}})
		}
		newWorkshop := func(t *testing.T) *workshop {
			w := &workshop{t: t, dir: t.TempDir()}
			w.write("alice.toml", file("alice", fire))
			w.write("bob.toml", file("bob", fire))
			return w
		}
		startAlice := func(w *workshop, lines string) *process {
			alice := w.start(phone, "java", "-Djava.library.path="+built, "-cp", built+"/classes:"+built+"/phone.jar", "DriverKt", "alice.toml")
			alice.say(strings.ReplaceAll(lines, ", ", "\n"))
			return alice
		}
		startBob := func(w *workshop, on string) *process {
			bob := w.start(hosts[on], built+"/talkaround", "radio", "--json", "--config", "bob.toml", "--interface", "radio0")
			bob.await("ready")
			return bob
		}

		const onOld = "available old, link old wlan0, "
		for _, test := range []struct{ name, callbacks, on string }{
			{"new before the old is lost", "available new, link new wlan1, lost old", "wlan1"},
			{"new on the same interface", "available new, link new wlan0, lost old", "wlan0"},
			{"old lost before the new has a link", "available new, lost old, link new wlan1", "wlan1"},
			{"old lost first", "lost old, available new, link new wlan1", "wlan1"},
			{"late news of the old", "available new, link new wlan1, link old wlan0", "wlan1"},
			{"back to the old", "available new, link new wlan1, available old, link old wlan0, lost new", "wlan0"},
			{"hotspot", "hotspot ap0, lost old, available new, link new wlan1", "ap0"},
			{"hotspot off", "hotspot ap0, available new, link new wlan1, hotspot", "wlan1"},
		} {
			t.Run(test.name, func(t *testing.T) {
				w := newWorkshop(t)
				bob := startBob(w, test.on)
				alice := startAlice(w, onOld+test.callbacks+", emergency")
				assert.Contains(t, fmt.Sprint(bob.await("alert")["location"]), "48.8583")
				bob.say("alert fire")
				assert.Equal(t, "bob", alice.await("alert")["user"])
				alice.finish()
			})
		}

		t.Run("the loss of the only one is told", func(t *testing.T) {
			alice := startAlice(newWorkshop(t), onOld+"lost old")
			alice.await("link_down") // She starts with no network.
			alice.await("link_up")
			assert.Equal(t, errNoNetwork.Error(), alice.await("link_down")["error"])
		})

		t.Run("an emergency outlasts a kill", func(t *testing.T) {
			w := newWorkshop(t)
			alice := startAlice(w, "emergency")
			for !strings.Contains(storedState(w), `on "fire"`) {
				alice.await("state_changed")
			}
			_, _ = alice.cmd.Process.Kill(), alice.cmd.Wait()
			bob := startBob(w, "wlan0")
			startAlice(w, "available old, link old wlan0")
			assert.Equal(t, "alice", bob.await("alert")["user"])
		})
	})
}

// storedState is empty until Phone.kt has stored one.
func storedState(w *workshop) string {
	state, _ := os.ReadFile(filepath.Join(w.dir, "radio.state"))
	return string(state)
}
