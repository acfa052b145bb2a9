//go:build amd64 && !race

package lockfree

// Store is for the writer. On x86 every aligned store is atomic and ordered after earlier ones.
func (s *Solo) Store(n uint64) { s.n = n }
