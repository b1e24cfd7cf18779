package directory

import (
	"flag"
	"fmt"
	"maps"
	"net/netip"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround/talkaround/timers"
)

var here, there = netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("fe80::2%radio0")

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil { // The command line overrides it.
		panic(err)
	}
	m.Run()
}

func at(d time.Duration) timers.Instant { return timers.Instant(d) }

func knows(d *Directory, id string) bool {
	_, ok := d.Addr(id)
	return ok
}

// flood hears n new names, each in every group.
func flood(d *Directory, now timers.Instant, n int, inDanger bool, groups []Group) {
	for i := range n {
		id := fmt.Sprint("flood", now, i)
		for g := range groups {
			d.Hear(now, Message{User: id, From: here, Group: &groups[g], InDanger: inDanger})
		}
	}
}

func TestTheZeroValueCostsNothing(t *testing.T) {
	var d Directory
	var g Group
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		d.SetCap(8)
		d.Forget(&g)
		d.Hear(0, Message{From: here, Group: &g})
		if knows(&d, "dave") || d.Users() != nil || d.Nearby(0, &g) != nil {
			t.Error("it is not empty")
		}
	}))
}

func TestNearbyLapsesButAnAddressStays(t *testing.T) {
	var d Directory
	var fire, ems Group
	d.Hear(0, Message{User: "dave", From: here, Group: &fire})
	d.Hear(at(time.Second), Message{User: "bob", From: here, Group: &fire})
	d.Hear(at(time.Minute), Message{User: "dave", From: here, Group: &ems})
	d.Hear(at(2*time.Minute), Message{User: "dave", From: there})

	assert.Equal(t, []string{"bob", "dave"}, d.Nearby(at(Recent), &fire))
	assert.Equal(t, []string{"bob"}, d.Nearby(at(Recent+1), &fire))
	assert.Equal(t, []string{"dave"}, d.Nearby(at(Recent+1), &ems))
	assert.Empty(t, d.Nearby(at(time.Hour), &ems))
	d.Forget(&fire)
	assert.Empty(t, d.Nearby(at(Recent), &fire))
	assert.Equal(t, []User{{"bob", here, at(time.Second)}, {"dave", there, at(2 * time.Minute)}}, d.Users())
}

func TestWhatIsNotLearned(t *testing.T) {
	var d Directory
	d.Hear(0, Message{User: strings.Repeat("x", MaxName+1), From: here})
	assert.Empty(t, d.Users())
	d.Hear(0, Message{User: "dave", From: here})
	for _, from := range []netip.Addr{{}, netip.IPv4Unspecified(), netip.MustParseAddr("239.1.1.1")} {
		d.Hear(1, Message{User: "dave", From: from})
		d.Hear(1, Message{User: "bob", From: from})
	}
	assert.Equal(t, []User{{ID: "bob", Heard: 1}, {"dave", here, 1}}, d.Users())
	assert.False(t, knows(&d, "bob"))
}

// Without danger the directory is a plain list of the most recently heard.
func TestAgainstAPlainModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var d Directory
		var now timers.Instant
		var order []string
		groups := make([]Group, 3)
		heard := []map[string]timers.Instant{{}, {}, {}}
		limit, group := MaxUsers, rapid.IntRange(0, 2)
		t.Repeat(map[string]func(*rapid.T){
			"hear": func(t *rapid.T) {
				now += at(time.Duration(rapid.IntRange(0, 200).Draw(t, "seconds")) * time.Second)
				id, g := strconv.Itoa(rapid.IntRange(0, 7).Draw(t, "user")), group.Draw(t, "group")
				d.Hear(now, Message{User: id, From: here, Group: &groups[g]})
				order = append(slices.DeleteFunc(order, func(s string) bool { return s == id }), id)
				heard[g][id] = now
			},
			"cap": func(t *rapid.T) {
				limit = rapid.IntRange(1, 6).Draw(t, "cap")
				d.SetCap(limit)
			},
			"forget": func(t *rapid.T) {
				g := group.Draw(t, "group")
				d.Forget(&groups[g])
				clear(heard[g])
			},
			"": func(t *rapid.T) {
				order = order[max(0, len(order)-limit):]
				require.Len(t, d.Users(), len(order))
				for _, id := range order {
					require.True(t, knows(&d, id))
				}
				for g, times := range heard {
					maps.DeleteFunc(times, func(id string, last timers.Instant) bool {
						return !slices.Contains(order, id) || now.Sub(last) > Recent
					})
					require.Equal(t, slices.Sorted(maps.Keys(times)), d.Nearby(now, &groups[g]))
				}
			},
		})
	})
}

func TestAFloodDoesNotPushOutAUserInDanger(t *testing.T) {
	for _, ofAlerts := range []bool{false, true} {
		var d Directory
		groups := make([]Group, 2*sightingsPerUser)
		d.Hear(0, Message{User: "bob", From: here, Group: &groups[0]})
		d.Hear(0, Message{User: "dave", From: there, Group: &groups[0], InDanger: true})
		d.Hear(0, Message{User: "dave", From: there, Group: &groups[0]})
		flood(&d, at(Recent), 2*MaxUsers, ofAlerts, groups)

		assert.Len(t, d.Users(), MaxUsers)
		assert.False(t, knows(&d, "bob"))
		assert.True(t, knows(&d, "dave"))
		assert.Contains(t, d.Nearby(at(Recent), &groups[0]), "dave")

		// Alerts leave half of the room to everybody else.
		d.Hear(at(Recent), Message{User: "carol", From: here})
		flood(&d, at(Recent)-1, MaxUsers/2-1, ofAlerts, groups[:1])
		assert.True(t, knows(&d, "carol"))
	}
}

func TestASilentUserYieldsHerPlaceOnlyToAnotherInDanger(t *testing.T) {
	var d Directory
	d.SetCap(2)
	groups := make([]Group, 1)
	d.Hear(0, Message{User: "dave", From: here, InDanger: true})
	flood(&d, at(time.Hour), 9, false, groups)
	assert.True(t, knows(&d, "dave"))

	d.Hear(at(time.Hour), Message{User: "erin", From: here, InDanger: true})
	assert.False(t, knows(&d, "dave"))
	flood(&d, at(time.Hour+Recent), 9, true, groups)
	assert.True(t, knows(&d, "erin"))
}

func TestALowerCapKeepsThoseInDangerFirst(t *testing.T) {
	var d Directory
	for i, id := range []string{"a", "b", "c", "d", "e"} {
		d.Hear(timers.Instant(i), Message{User: id, From: here, InDanger: i < 3})
	}
	d.SetCap(2)
	assert.Equal(t, []User{{"b", here, 1}, {"c", here, 2}}, d.Users())
	d.SetCap(1)
	d.Hear(5, Message{User: "f", From: here, InDanger: true})
	assert.Equal(t, []User{{"f", here, 5}}, d.Users())
}

func TestOneUserMayBeNearbyInThousandsOfGroups(t *testing.T) {
	var d Directory
	groups := make([]Group, MaxUsers*sightingsPerUser+1)
	for g := range groups {
		d.Hear(0, Message{User: "dispatch", From: here, Group: &groups[g]})
	}
	assert.Empty(t, d.Nearby(0, &groups[0]))
	assert.Equal(t, []string{"dispatch"}, d.Nearby(0, &groups[1]))
}

func TestAKnownUserAllocatesNothing(t *testing.T) {
	var d Directory
	var g Group
	ids := make([]string, MaxUsers)
	for i := range ids {
		ids[i] = strconv.Itoa(i)
		d.Hear(0, Message{User: ids[i], From: here, Group: &g})
	}
	// The first run is not counted, so each must meet new cases.
	run := 0
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		for _, id := range ids {
			d.Hear(1, Message{User: id, From: there, Group: &g, InDanger: run%2 == 1})
		}
		run++
	}))
}

func heap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

// Each name is the longest allowed and a slice of a larger text, which would
// take the heap past the bound if it were kept.
func TestMemoryIsBounded(t *testing.T) {
	var d Directory
	groups := make([]Group, 1000)
	padding := strings.Repeat("x", 8*MaxName)
	before := heap()
	for i := range 5000 {
		id := (strconv.Itoa(i) + padding)[:MaxName]
		for g := range 12 {
			d.Hear(timers.Instant(i), Message{User: id, From: here, Group: &groups[(i*7+g)%len(groups)], InDanger: i%3 == 0})
		}
	}
	grown := heap() - before
	t.Logf("the heap grew by %d octets", grown)
	assert.Less(t, grown, 5<<20)
	assert.Len(t, d.Users(), MaxUsers)
	assert.Len(t, d.heard.sightings.rows, MaxUsers*sightingsPerUser)
}

func BenchmarkHear(b *testing.B) {
	for name, users := range map[string]int{"one user": 1, "full": MaxUsers, "flood": 8 * MaxUsers} {
		b.Run(name, func(b *testing.B) {
			var d Directory
			var g Group
			ids := make([]string, users)
			for i := range ids {
				ids[i] = fmt.Sprintf("sip:user%d@fire.example", i)
			}
			for i := 0; b.Loop(); i++ {
				d.Hear(timers.Instant(i), Message{User: ids[i%users], From: here, Group: &g})
			}
		})
	}
}
