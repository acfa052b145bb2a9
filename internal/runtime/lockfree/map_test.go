package lockfree

import (
	"maps"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
)

func TestMapAgreesWithTheBuiltInMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	var m Map[int, int]
	model := map[int]int{}
	for range 3000 {
		key, value := random.IntN(40), random.IntN(2)
		old, had := model[key]
		if got, ok := m.Load(key); got != old || ok != had {
			t.Fatalf("Load(%d) = %d, %v, want %d, %v", key, got, ok, old, had)
		}
		if random.IntN(2) == 0 {
			if m.CompareAndDelete(key, value); old == value {
				delete(model, key)
			}
			continue
		}
		if !had {
			model[key] = value
		}
		if got, loaded := m.LoadOrStore(key, value); got != model[key] || loaded != had {
			t.Fatalf("LoadOrStore(%d) = %d, %v, want %d, %v", key, got, loaded, model[key], had)
		}
	}
	var keys []int
	for key := range m.All() {
		keys = append(keys, key)
	}
	if !slices.IsSorted(keys) || !maps.Equal(maps.Collect(m.All()), model) {
		t.Errorf("All visits %v, want %v", keys, model)
	}
}

func (n *node[K, V]) height() int {
	if n == nil {
		return 0
	}
	return 1 + max(n.left.height(), n.right.height())
}

func TestMapHasOneWinnerForEachKeyAndStaysShallow(t *testing.T) {
	const keys = 2000
	var m Map[int, int]
	var winners atomic.Int32
	together(4, func(id int) {
		for key := range keys {
			if _, loaded := m.LoadOrStore(key, id); !loaded {
				winners.Add(1)
			}
		}
	})
	if height := m.root.Load().height(); winners.Load() != keys || height > 100 {
		t.Errorf("%d winners for %d keys, at height %d", winners.Load(), keys, height)
	}
}
