package handset

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/timers"
)

const (
	// saveRetry is how soon a state that could not be stored is tried again.
	saveRetry = time.Second
	// savePatience is how long Close waits for the store.
	savePatience = 5 * time.Second
)

// Store keeps a radio's state across a restart. [File] is one. A store may also have a method
// SetAside() (name string, err error), to keep a copy of a state that could not be resumed whole.
type Store interface {
	// Load returns what was last saved, or nil at the first start.
	Load() ([]byte, error)
	// Save replaces that in one step, so that a loss of power leaves the old state or the
	// new. Calls come one at a time, and may be slow: the radio does not wait for them.
	Save(state []byte) error
}

// KeepState resumes the emergency buttons, the alerts and their position from a store, and
// from now on saves each change there. Call it once, straight after New.
//
// The error, as for a damaged state, is only a warning: all that could be read is resumed.
// A later failure to save is an [event.StateFailed].
func (h *Handset) KeepState(store Store) error {
	// It starts locked, since the old state must not be replaced before it has been set aside.
	k := &keeper{h: h, store: store, free: make(chan struct{}, 1)}
	k.alarm = h.clock.NewAlarm(k.save)
	defer k.unlock()
	if store == nil || !h.keeper.CompareAndSwap(nil, k) {
		return fmt.Errorf("handset: %w store: KeepState takes one, once", mcptt.ErrInvalid)
	}
	state, err := store.Load()
	err = h.resume(k, state, err)
	if s, ok := store.(interface{ SetAside() (string, error) }); ok && err != nil && len(state) > 0 {
		if name, failed := s.SetAside(); failed == nil {
			err = fmt.Errorf("%w; the file is kept as %s", err, name)
		}
	}
	return err
}

func (h *Handset) resume(k *keeper, state []byte, unread error) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	located := len(h.client.Status().Location) > 0 // That one is newer, and stays.
	err := cmp.Or(unread, h.client.Resume(state))
	k.stored.Store(k.unsaved.Load())
	if unread != nil || errors.Is(err, mcptt.ErrUnknownGroup) {
		k.spared.Store(k.unsaved.Swap(nil))
	}
	status := h.client.Status()
	if !located {
		h.resumePosition(status.Location)
	}
	if group := h.groupInDanger(status); group != "" {
		h.choose(group)
	}
	return err
}

// keeper saves the state from an alarm, which runs outside the radio's lock: no disk may
// hold up an emergency. Its methods do nothing on nil.
type keeper struct {
	h     *Handset
	store Store
	alarm timers.Alarm
	// unsaved is the newest state that is not stored yet, or nil.
	unsaved atomic.Pointer[[]byte]
	// stored is what a restart would resume.
	stored atomic.Pointer[[]byte]
	// spared is the radio's state at the start, while the store may hold an emergency that
	// could not be resumed. That is left for the next start, until a button or an alert changes.
	spared atomic.Pointer[[]byte]
	// due is whether the alarm is on its way to the store. It keeps a store that hangs
	// from gathering a goroutine for each change.
	due atomic.Bool

	// free is the lock on the store and on failing. It is a channel so that a test's bubble sees who waits for it.
	free chan struct{}
	// failing is what the user was last told of a restart, or empty while the store works.
	failing string
}

func (k *keeper) unlock() { k.free <- struct{}{} }

func (k *keeper) keep(changed event.StateChanged) {
	if k == nil {
		return
	}
	if was := k.spared.Load(); was != nil && bytes.Equal(butForPosition(*was), butForPosition(changed.State)) {
		return
	}
	k.spared.Store(nil)
	if k.unsaved.Store(&changed.State); !k.due.Swap(true) {
		k.alarm.Set(changed.At.Mono)
	}
}

// butForPosition returns the lines of a state that come before its position, its stamp or its end.
func butForPosition(state []byte) []byte {
	for _, rest := range []string{"\nend\n", "\nstamp ", "\nlocation "} {
		state, _, _ = bytes.Cut(state, []byte(rest))
	}
	return state
}

func (k *keeper) save() {
	<-k.free
	defer k.unlock()
	k.due.Store(false)
	state := k.unsaved.Load()
	if state == nil {
		return
	}
	err := k.store.Save(*state)
	if err == nil {
		k.stored.Store(state)
		k.unsaved.CompareAndSwap(state, nil)
		k.failing = ""
		return
	}
	if k.unsaved.Load() == state {
		k.alarm.Set(k.h.clock.Now().After(saveRetry))
	}
	if outlook := atRestart(k.stored.Load(), state); outlook != k.failing {
		k.failing = outlook
		k.report(outlook, err)
	}
}

func (k *keeper) report(outlook string, cause error) {
	err := fmt.Errorf("%s: %w", outlook, cause)
	k.h.announce(func(head event.Header) event.Event { return event.StateFailed{Header: head, Err: err} })
}

// close saves what waits, unless the store hangs.
func (k *keeper) close() {
	if k == nil || k.unsaved.Load() == nil {
		return
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		k.save()
		k.unsaved.Store(nil)
		k.alarm.Set(timers.Never)
	}()
	select {
	case <-done:
	case <-time.After(savePatience):
		k.report(atRestart(k.stored.Load(), k.unsaved.Load()), errors.New("the store does not answer"))
	}
}
