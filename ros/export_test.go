package ros

import "testing"

// Spoil says, for one test, whether borrowed messages are spoilt.
func Spoil(t *testing.T, on bool) {
	before := underTest
	underTest = func() bool { return on }
	t.Cleanup(func() { underTest = before })
}
