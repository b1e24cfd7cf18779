package mobile

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/transport"
)

func TestAnEncryptedEmergencyCall(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		alice, bob, eve := w.phone("alice", fire+key), w.phone("bob", fire+key), w.phone("eve", fire)
		assert.Equal(t, object{"t": 0.0, "ue": "alice", "event": "ready", "group": "fire", "groups": []any{"fire"}, "addrs": []any{"10.0.0.1"}}, alice.had("ready"))
		require.Error(t, alice.SetPosition(91, 0, 0, 0, 0))
		require.NoError(t, alice.SetPosition(48.8583, 2.2945, math.NaN(), 25, 0))
		require.ErrorContains(t, alice.SetPosition(0, 0, 0, 5, 0), "no fix")
		require.NoError(t, alice.Emergency())
		w.run(time.Second)
		assert.Contains(t, fmt.Sprint(bob.had("alert")["location"]), "48.8583")
		assert.Equal(t, "EMERGENCY GROUP CALL", bob.had("established")["call_type"])
		assert.Equal(t, true, bob.had("media_started")["protected"])

		assert.Equal(t, speech(1), alice.talk(speech(1), bob))
		assert.Equal(t, speech(50), bob.talk(speech(50), alice))
		assert.NotContains(t, alice.talk(speech(1), eve), speech(1)[5])
		assert.Equal(t, Frame{Micros: 20000}, *alice.ReadFrame())

		require.NoError(t, alice.Safe())
		w.run(time.Second)
		assert.Equal(t, "cancelled", bob.had("alert_ended")["reason"])
		assert.Equal(t, "BASIC GROUP CALL", bob.status()["call_type"])
	})
}

func TestFramesGoOutOnlyUnderTheTalkButton(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		alice, bob := w.phone("alice", fire), w.phone("bob", fire)
		require.NoError(t, alice.Call(false))
		w.run(time.Second)
		assert.Empty(t, alice.TalkCodec())
		require.NoError(t, alice.WriteFrames([]byte("dropped unread")))
		assert.Equal(t, speech(1), bob.talk(speech(1), alice), "alice has given back the floor that came unasked")

		require.NoError(t, alice.Press())
		require.NoError(t, alice.Press())
		w.run(time.Second)
		assert.Equal(t, "AMR-WB", alice.TalkCodec())
		require.Error(t, alice.WriteFrames([]byte{0x14, 1}))
		alice.Unpress()
		alice.Unpress()
		assert.Empty(t, alice.TalkCodec())

		require.NoError(t, alice.Call(true))
		w.run(time.Second)
		assert.Equal(t, "IMMINENT PERIL GROUP CALL", bob.status()["call_type"])
	})
}

func TestScanningAndTheSelectedGroup(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		alice, bob, carol := w.phone("alice", fire+rescue), w.phone("bob", fire), w.phone("carol", rescue)
		assert.Equal(t, "fire", alice.Selected())
		require.ErrorIs(t, alice.Select("police"), mcptt.ErrUnknownGroup)
		assert.Equal(t, speech(1), carol.talk(speech(1), alice))
		assert.Equal(t, "rescue", alice.had("speaker")["group"])
		assert.Equal(t, speech(2), alice.talk(speech(2), carol), "the press answers what has just played")
		w.run(time.Minute)
		assert.Equal(t, speech(3), alice.talk(speech(3), bob))

		require.NoError(t, bob.Press())
		w.run(time.Second)
		require.NoError(t, carol.Emergency())
		assert.Equal(t, speech(4), carol.talk(speech(4), alice), "an emergency plays over the selected group")
	})
}

func TestAnEmergencyIsNotLostToAListenOnlyGroup(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		alice, bob := w.phone("alice", fire+"listen-only = true\n"+rescue), w.phone("bob", rescue)
		require.NoError(t, alice.Emergency())
		w.run(time.Second)
		assert.NotNil(t, bob.had("alert"))
		assert.Equal(t, "rescue", alice.Selected())

		require.NoError(t, alice.HangUp(KindGroup, "rescue"))
		assert.Contains(t, alice.Status(), `"alert_state":"E2"`)
		assert.NotContains(t, alice.Status(), `"button":true`)
	})
}

func TestPrivateCallsAndBroadcasts(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		alice, bob, carol := w.phone("alice", fire+"[peer]\nbob = '10.0.0.2'"), w.phone("bob", fire), w.phone("carol", fire)
		require.ErrorIs(t, alice.Dial("carol", false, false), mcptt.ErrNoAddress)
		require.NoError(t, alice.Dial("bob", true, false))
		w.run(time.Second)
		require.NoError(t, bob.Reject(KindPrivate, "alice"))
		w.run(time.Minute)
		assert.Equal(t, "rejected", alice.had("ended")["reason"])

		require.NoError(t, bob.Dial("alice", true, false), "he has heard her")
		w.run(time.Second)
		call := alice.had("incoming")
		require.ErrorContains(t, alice.Accept("privat", "bob"), "private")
		require.ErrorIs(t, alice.Accept(KindGroup, "bob"), mcptt.ErrUnknownCall)
		require.NoError(t, alice.Accept(call["kind"].(string), call["peer"].(string)))
		w.run(10 * time.Second)
		assert.Equal(t, speech(1), alice.talk(speech(1), bob))
		assert.Nil(t, carol.had("established"), "the press went to the private call")
		require.NoError(t, alice.HangUp(KindPrivate, "bob"))
		w.run(10 * time.Second)

		require.NoError(t, alice.Broadcast())
		w.run(time.Second)
		assert.Equal(t, speech(2), alice.talk(speech(2), carol))
		assert.Equal(t, KindBroadcast, carol.had("speaker")["kind"])
		require.NoError(t, alice.HangUp(KindBroadcast, "fire"))
		w.run(time.Second)
		assert.Equal(t, "remote", carol.had("ended")["reason"])
	})
}

func TestTheButtonsStateIsResumed(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		alice := w.phone("alice", fire+rescue)
		require.NoError(t, alice.Select("rescue"))
		require.NoError(t, alice.SetPosition(48.8583, 2.2945, 35, math.NaN(), 0))
		require.NoError(t, alice.Emergency())
		require.NotNil(t, alice.had("state_changed"))
		require.NoError(t, alice.Close())
		state := alice.State()

		bob := w.phone("bob", rescue)
		alice = w.resume("alice", fire+rescue, state, 1)
		w.run(time.Second)
		assert.Empty(t, alice.Warnings())
		assert.Equal(t, "rescue", alice.Selected())
		assert.Contains(t, fmt.Sprint(bob.had("alert")["location"]), "48.8583")
		require.NoError(t, alice.ClearPosition())
		assert.NotContains(t, string(alice.State()), "location")
		assert.Contains(t, w.resume("carol", fire, state, 1).Warnings(), `that of the user "alice"`)
	})
}

func TestApplySettings(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		alice, bob := w.phone("alice", fire), w.phone("bob", rescue+key)
		require.NoError(t, alice.SetPosition(1, 2, 3, 4, 0))
		require.ErrorContains(t, alice.ApplySettings(file("carol", fire)), "user cannot change")
		require.ErrorContains(t, alice.ApplySettings("akc = true"), "settings:1: ")
		require.NoError(t, alice.ApplySettings(file("alice", "location-format = 'gad'\n"+rescue+key+"[group.far]\naddr = '239.1.1.9'\ncodec = 'opus/48000'")))
		assert.Contains(t, alice.Warnings(), "codec: ")
		assert.Equal(t, "rescue", alice.Selected())
		require.NoError(t, alice.Emergency())
		assert.Equal(t, speech(1), alice.talk(speech(1), bob))
		assert.Less(t, len(bob.had("alert")["location_hex"].(string)), 30)
	})
}

func TestAnEmergencyOutlastsChangesOfTheNetwork(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		alice, bob := w.resume("alice", fire, nil, 0), w.phone("bob", fire)
		assert.Equal(t, []uint16{40000, 40002}, alice.reserved, "her media ports are kept before she has a network")
		assert.Equal(t, errNoNetwork.Error(), alice.had("link_down")["error"])
		require.NoError(t, alice.Emergency())
		w.run(time.Second)
		require.Nil(t, bob.had("alert"))

		require.NoError(t, alice.SetInterface(7, "10.0.0.7/24, fe80::7%wlan0"))
		assert.NotNil(t, alice.had("link_up"))
		assert.Equal(t, []any{"10.0.0.7", "fe80::7"}, alice.had("addresses")["addrs"])
		w.run(15 * time.Second)
		assert.NotNil(t, bob.had("alert"))

		old := alice.link
		old.SetDown(errors.New("unplugged"))
		w.run(0)
		assert.Equal(t, "unplugged", alice.had("link_down")["error"])
		require.NoError(t, alice.SetInterface(8, "10.0.0.8"))
		assert.NotNil(t, alice.had("link_up"))
		require.ErrorIs(t, old.Join(netip.MustParseAddrPort("239.1.1.1:1")), transport.ErrClosed)
		require.Error(t, alice.SetInterface(noSuchIndex, "10.0.0.9"))
		require.Error(t, alice.SetInterface(8, "239.1.1.1"))
		assert.Equal(t, speech(1), alice.talk(speech(1), bob))
		assert.Equal(t, speech(2), bob.talk(speech(2), alice))
		require.NoError(t, bob.Dial("alice", false, false))
		w.run(time.Second)
		assert.Contains(t, alice.Status(), `"private_status"`)

		require.NoError(t, alice.Close())
		require.ErrorIs(t, alice.SetInterface(8, "10.0.0.8"), transport.ErrClosed)
	})
}

func TestAListenerMayCallTheRadioAndFail(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		alice, bob := w.phone("alice", fire), w.phone("bob", fire+"ack = true")
		synctest.Wait()
		require.NoError(t, bob.Listen(listenerFunc(func(json string) error {
			_ = bob.OnEvent(json)
			switch {
			case strings.Contains(json, `"incoming"`):
				assert.NoError(t, bob.Accept(KindGroup, "fire"))
				return errors.New("an exception")
			case strings.Contains(json, `"floor_idle"`):
				assert.NoError(t, bob.Close())
			}
			panic(bob.Status())
		})))
		alice.talk(speech(1), bob)
		var names []string
		for _, e := range bob.events {
			names = append(names, e["event"].(string))
		}
		assert.Regexp(t, "^ready state_changed incoming .*established .*floor_taken speaker .*floor_idle .*ended", strings.Join(names, " "))
	})
}

func TestAStuckListenerStallsNothing(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		alice, bob, stuck := w.phone("alice", fire), w.phone("bob", fire), make(chan struct{})
		require.NoError(t, bob.Listen(listenerFunc(func(json string) error {
			<-stuck
			return bob.OnEvent(json)
		})))
		for i := range 4200 {
			require.NoError(t, bob.SetPosition(1, float64(i)/100, 0, 0, 0))
			require.NoError(t, bob.SetInterface(1, "10.0.0.2"))
		}
		assert.Equal(t, speech(1), alice.talk(speech(1), bob))
		assert.Equal(t, speech(2), bob.talk(speech(2), alice))
		require.NoError(t, bob.Close())
		close(stuck)
		assert.NotNil(t, bob.had("lagged"))
		assert.NotNil(t, bob.had("speaker"))
		assert.Equal(t, "closed", bob.had("ended")["reason"])
	})
}

// A nil radio makes every method panic inside, so this also finds one that does not catch.
func TestNoMethodPanics(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		closed := w.phone("bob", "")
		require.NoError(t, closed.Close())
		for _, r := range []*Radio{nil, {}, w.phone("alice", fire).Radio, closed.Radio} {
			for method := range exportedMethods() {
				args := []reflect.Value{reflect.ValueOf(r)}
				for i := 1; i < method.Type.NumIn(); i++ {
					args = append(args, reflect.Zero(method.Type.In(i)))
				}
				assert.NotPanics(t, func() {
					if out := method.Func.Call(args); r == nil && len(out) > 0 && out[0].Type() == reflect.TypeFor[error]() {
						assert.False(t, out[0].IsNil(), method.Name)
					}
				}, method.Name)
			}
		}
	})
	_, err := NewRadio("", nil, 0, "")
	require.ErrorContains(t, err, "user ID is missing")
}

func TestAPanicInATimerOrADatagramBecomesAnEvent(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		alice, bob := w.phone("alice", fire), w.phone("bob", fire)
		alice.clock.NewAlarm(func() { panic("in a timer") }).Set(0)
		bob.Radio.link.handler.Receive = func(transport.Packet) { panic("on a datagram") }
		require.NoError(t, bob.SetInterface(2, "10.0.0.2"))
		require.NoError(t, alice.Emergency())
		w.run(10 * time.Millisecond)
		assert.Contains(t, alice.had("refused")["error"], "in a timer")
		assert.Contains(t, bob.had("refused")["error"], "on a datagram")
	})
}

func TestAPhoneTakesWiFiUnlessItsLinkIsGiven(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		for text, want := range map[string]time.Duration{"": 590 * time.Millisecond, "link = 'standard'\n": 150 * time.Millisecond} {
			g, err := w.resume("alice", text+fire, nil, 0).client.Group("fire") // It has no network yet.
			require.NoError(t, err)
			assert.Equal(t, want, g.Timers.TFG1, text)
		}
	})
}
