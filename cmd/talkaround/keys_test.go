package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/netns"
	"github.com/talkaround/talkaround/voice/secure"
)

func TestKeyedRadiosAndTheirWatcher(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		keyFile := func() string {
			name := filepath.Join(t.TempDir(), "radio.toml")
			writeKeys(t, name, secure.NewKey())
			return name
		}
		ours, radio := keyFile(), "radio --set voice=true"+onRadio0+" --user "
		watch, carol := start(t, ns, "watch"+onRadio0, "--config", ours), start(t, ns, radio+"carol", "--config", keyFile())
		alice, bob := start(t, ns, radio+"alice", "--config", ours), start(t, ns, radio+"bob", "--config", ours)

		alice.say("emergency fire")
		alice.say("press fire")
		bob.await("media_started", "protected=true")
		bob.await("floor_taken", "user=alice")
		watch.await("floor_received", "protected=true")
		carol.await("key_mismatch", "reason=unknown_key")
	})
}

func writeKeys(t *testing.T, name string, keys ...secure.Key) {
	texts := make([]string, len(keys))
	for i, k := range keys {
		texts[i] = k.Reveal()
	}
	require.NoError(t, os.WriteFile(name, []byte("group.fire.key = '"+cmp.Or(strings.Join(texts, ","), "none")+"'"), 0o600))
}

func TestARadioWithoutTheKeyChangesNothing(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		ours, radio := filepath.Join(t.TempDir(), "radio.toml"), "radio"+onRadio0+" --user "
		writeKeys(t, ours, secure.NewKey())
		watch, visitor := start(t, ns, "watch"+onRadio0, "--config", ours), start(t, ns, radio+"visitor")
		alice, bob := start(t, ns, radio+"alice", "--config", ours), start(t, ns, radio+"bob", "--config", ours)

		alice.say("emergency fire geo:48.8583,2.2945")
		assert.Contains(t, bob.await("alert", "user=alice", "verified=true"), "location")
		assert.Contains(t, watch.await("alert", "user=alice", "verified=true"), "location")
		assert.NotContains(t, visitor.await("alert", "user=alice"), "location_hex")
		bob.await("established")
		visitor.await("established")

		visitor.say(`send fire {"type":"GROUP EMERGENCY ALERT CANCEL","group":"fire","originating_user":"alice","sending_user":"alice"}`)
		visitor.say("downgrade fire")
		visitor.await("type_changed", "call_type=BASIC GROUP CALL")
		visitor.say("alert fire") // It comes after the other two.
		bob.await("alert", "user=visitor", "verified=false")
		bob.say("status")
		bob.await("status", "alerts=[alice]", "unverified=[visitor]", "lost=[]", "call_type=EMERGENCY GROUP CALL")
		watch.await("alert", "user=visitor", "verified=false")
		for _, e := range append(bob.unclaimed, watch.unclaimed...) {
			assert.NotContains(t, []string{"alert_ended", "type_changed", "user_safe"}, e["event"])
		}
	})
}

func TestKeysChangeByReload(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		ours, radio, old, next := filepath.Join(t.TempDir(), "radio.toml"), "radio"+onRadio0+" --user ", secure.NewKey(), secure.NewKey()
		writeKeys(t, ours)
		alice, bob, left := start(t, ns, radio+"alice", "--config", ours), start(t, ns, radio+"bob", "--config", ours), start(t, ns, radio+"left", "--config", ours)
		for i, keys := range [][]secure.Key{{old}, {old, next}, {next, old}, {next}} {
			writeKeys(t, ours, keys...)
			for _, p := range []*process{alice, bob, left}[:max(2, 3-i)] {
				p.say("reload")
				p.await("reloaded")
			}
			alice.say("alert fire")
			bob.await("alert", "verified=true")
			left.await("alert", fmt.Sprint("verified=", i < 2))
			alice.say("cancel-alert fire")
			bob.await("alert_ended", "reason=cancelled")
			left.await("alert_ended")
		}
		writeKeys(t, ours)
		alice.say("reload")
		assert.Contains(t, alice.await("refused")["error"], "cannot lose its last key")
		require.NoError(t, os.WriteFile(ours, []byte("group.fire.key = 'abcdef0123456789'"), 0o600))
		alice.say("reload")
		refusal := alice.await("refused")["error"]
		assert.Contains(t, refusal, "radio.toml:1: key:")
		assert.NotContains(t, refusal, "abcdef")
		alice.say("alert fire")
		bob.await("alert", "verified=true")

		bare := start(t, ns, radio+"bare")
		bare.say("reload")
		assert.Contains(t, bare.await("refused")["error"], "--config FILE")
	})
}

func TestAKeyGivenForAFileIsNotRepeated(t *testing.T) {
	_, err := readKeys(strings.Repeat("ab", 16) + ":00000001:" + strings.Repeat("cd", 16))
	require.ErrorContains(t, err, "looks like a key")
	assert.NotContains(t, err.Error(), "abab")
}
