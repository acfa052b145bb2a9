package rt

import (
	"runtime"
	"strings"
	"testing"
)

func TestThisVersionOfGoWasChecked(t *testing.T) {
	if why := uncheckedGo(runtime.Version()); why != "" {
		t.Fatalf("%s. To check it, see \"Checking a new version of Go\" in docs/reference/go-runtime.md", why)
	}
}

func TestOnlyReleasesOfAListedSeriesCountAsChecked(t *testing.T) {
	for version, checked := range map[string]bool{
		"go1.26.0": true, "go1.27.12": true, "go1.26.8-X:nogreenteagc": true,
		"go1.25.3": false, "go1.99.0": false, "go1.260.1": false, "go1.27rc1": false, "go1.27-devel_1a2b3c": false, "devel go1.26.1": false,
	} {
		if why := uncheckedGo(version); checked != (why == "") || !checked && !strings.Contains(why, version) {
			t.Errorf("%s: %q", version, why)
		}
	}
}
