package recent_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/lib/recent"
)

const keep = 4

func TestAFloodOfKeysLeavesThoseInUse(t *testing.T) {
	var m recent.Map[int, string]
	m.Put(-1, "used", keep)
	m.Put(-2, "peeked at", keep)
	for i := range 100 {
		m.Put(i, "new", keep)
		m.Peek(-2)
		v, _ := m.Get(-1, keep)
		require.Equal(t, "used", v)
		require.LessOrEqual(t, m.Len(), 2*keep)
	}
	_, held := m.Peek(-2)
	assert.False(t, held)
	for i := 100 - (keep - 1); i < 100; i++ {
		_, held := m.Peek(i)
		assert.True(t, held, i)
	}
}

func TestTheLastLookupIsNeverStale(t *testing.T) {
	var m recent.Map[int, string]
	value := func() string { v, _ := m.Get(0, keep); return v }
	assert.Empty(t, value())
	for _, v := range []string{"first", "second"} {
		m.Put(0, v, keep)
		assert.Equal(t, v, value())
	}
	m.DeleteFunc(func(int, string) bool { return true })
	assert.Empty(t, value())
}
