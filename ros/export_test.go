package ros

import "testing"

// Spoil says, for one test, whether borrowed messages are spoilt.
func Spoil(t *testing.T, on bool) {
	before := spoiling
	spoiling = on
	t.Cleanup(func() { spoiling = before })
}
