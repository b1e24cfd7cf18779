package deadlines_test

import (
	"flag"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/timers"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil { // The command line overrides it.
		panic(err)
	}
	os.Exit(m.Run())
}

// A narrow range makes ties common.
func instant(t *rapid.T) timers.Instant { return timers.Instant(rapid.IntRange(-3, 20).Draw(t, "at")) }

func TestQueueAgreesWithASortedList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		type item struct {
			id int
			at timers.Instant
		}
		var q deadlines.Queue[int]
		var model []item
		entries := make([]deadlines.Entry[int], 60)
		set := func(id int, at timers.Instant) {
			entries[id].Value = id
			q.Set(&entries[id], at)
			model = slices.DeleteFunc(model, func(i item) bool { return i.id == id })
			if at != timers.Never {
				model = append(model, item{id, at})
				slices.SortStableFunc(model, func(a, b item) int { return int(a.at - b.at) })
			}
		}
		pop := func(now timers.Instant) {
			peeked, ready := q.Peek(now)
			id, due := q.Pop(now)
			require.Equal(t, len(model) > 0 && model[0].at <= now, due)
			require.Equal(t, id, peeked)
			require.Equal(t, due, ready)
			if due {
				require.Equal(t, model[0].id, id)
				model = model[1:]
			}
		}
		anyID := rapid.IntRange(0, len(entries)-1)
		for id := range anyID.Draw(t, "filled") {
			set(id, instant(t))
		}
		t.Repeat(map[string]func(*rapid.T){
			"set": func(t *rapid.T) {
				for range 4 {
					set(anyID.Draw(t, "id"), instant(t))
				}
			},
			"stop": func(t *rapid.T) { set(anyID.Draw(t, "id"), timers.Never) },
			"pop":  func(t *rapid.T) { pop(instant(t)) },
			"": func(t *rapid.T) {
				want := timers.Never
				if len(model) > 0 {
					want = model[0].at
				}
				require.Equal(t, want, q.Next())
			},
		})
		for range len(model) + 1 {
			pop(timers.Never)
		}
	})
}

func TestSetAgreesWithAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var s deadlines.Set[uint8]
		model, names := map[uint8]timers.Instant{}, rapid.Uint8Range(0, 11)
		earliest := func() (name uint8, at timers.Instant) {
			at = timers.Never
			for n := range uint8(12) {
				if when, ok := model[n]; ok && when < at {
					name, at = n, when
				}
			}
			return name, at
		}
		t.Repeat(map[string]func(*rapid.T){
			"start": func(t *rapid.T) {
				for range 3 {
					name, at := names.Draw(t, "name"), instant(t)
					s.Start(name, at)
					model[name] = at
				}
			},
			"stop": func(t *rapid.T) {
				a, b := names.Draw(t, "a"), names.Draw(t, "b")
				s.Stop(a, b)
				delete(model, a)
				delete(model, b)
			},
			"stop all": func(*rapid.T) { s.StopAll(); clear(model) },
			"pop": func(t *rapid.T) {
				now := instant(t)
				want, at := earliest()
				name, due := s.Pop(now)
				require.Equal(t, at <= now, due)
				if due {
					require.Equal(t, want, name)
					delete(model, name)
				}
			},
			"": func(t *rapid.T) {
				_, at := earliest()
				require.Equal(t, at, s.Next())
				for name := range uint8(12) {
					_, running := model[name]
					require.Equal(t, running, s.Running(name))
				}
			},
		})
	})
}

func TestMapAgreesWithASortedList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		type item struct {
			key, value int
			at         timers.Instant
		}
		var m deadlines.Map[int, int]
		var list []item
		remove := func(key int) { list = slices.DeleteFunc(list, func(i item) bool { return i.key == key }) }
		keys := rapid.IntRange(0, 5)
		t.Repeat(map[string]func(*rapid.T){
			"put": func(t *rapid.T) {
				i := item{keys.Draw(t, "key"), rapid.IntRange(1, 99).Draw(t, "value"), instant(t)}
				m.Put(i.key, i.value, i.at)
				remove(i.key)
				list = append(list, i)
				slices.SortStableFunc(list, func(a, b item) int { return int(a.at - b.at) })
			},
			"delete": func(t *rapid.T) {
				key := keys.Draw(t, "key")
				m.Delete(key)
				remove(key)
				require.Zero(t, m.Get(key))
			},
			"pop": func(t *rapid.T) {
				now, want := instant(t), 0
				if len(list) > 0 && list[0].at <= now {
					want, list = list[0].value, list[1:]
				}
				for _, take := range []func(timers.Instant) (int, bool){m.Peek, m.Pop} {
					value, due := take(now)
					require.Equal(t, want, value)
					require.Equal(t, want != 0, due)
				}
			},
			"": func(t *rapid.T) {
				var values []int
				next := timers.Never
				for _, i := range list {
					require.Equal(t, i.value, m.Get(i.key))
					values, next = append(values, i.value), min(next, i.at)
				}
				require.ElementsMatch(t, values, slices.Collect(m.Values))
				require.Equal(t, len(list), m.Len())
				require.Equal(t, next, m.Next())
				if len(list) == 0 {
					require.Zero(t, m)
				}
			},
		})
	})
}
