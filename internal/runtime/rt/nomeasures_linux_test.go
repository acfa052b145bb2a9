//go:build (amd64 || arm64) && takt_noruntime

package rt

import (
	"strings"
	"testing"
)

func TestTheBuildTagDeclinesTheRuntimeMeasures(t *testing.T) {
	if lack := RuntimeLack(); lack.Measures != RuntimeMeasures || !lack.Declined || !strings.Contains(lack.Why, "takt_noruntime") {
		t.Errorf("%+v", lack)
	}
}
