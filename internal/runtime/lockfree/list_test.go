package lockfree

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestListAgreesWithASliceAndNeverChangesASnapshot(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	var l List[int]
	var model []int
	var snapshots, copies [][]int
	for range 2000 {
		switch v := random.IntN(10); {
		case random.IntN(100) == 0:
			snapshots, copies, model = append(snapshots, l.Clear()), append(copies, model), nil
		case random.IntN(2) == 0:
			l.Add(v)
			model = append(model, v)
		default:
			l.Remove(v)
			if i := slices.Index(model, v); i >= 0 {
				model = slices.Delete(model, i, i+1)
			}
		}
		snapshots, copies = append(snapshots, l.Items()), append(copies, slices.Clone(model))
	}
	for i := range snapshots {
		if !slices.Equal(snapshots[i], copies[i]) {
			t.Fatalf("snapshot %d = %v, want %v", i, snapshots[i], copies[i])
		}
	}
}

func TestListKeepsConcurrentChanges(t *testing.T) {
	const writers, each = 4, 300
	var l List[int]
	together(writers, func(id int) {
		for v := id * each; v < (id+1)*each; v++ {
			if l.Add(v); v%3 == 0 {
				l.Remove(v)
			}
		}
	})
	got := slices.Compact(slices.Sorted(slices.Values(l.Items())))
	if len(got) != len(l.Items()) || len(got) != writers*each*2/3 || slices.ContainsFunc(got, func(v int) bool { return v%3 == 0 }) {
		t.Errorf("the list holds %v", l.Items())
	}
}
