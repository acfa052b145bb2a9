package report

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestTheScriptsAreFullyTyped(t *testing.T) {
	t.Parallel()
	args := []string{"--allowJs", "--checkJs", "--strict", "--noEmit", "--skipLibCheck", "--noUnusedLocals", "--noUnusedParameters", "--target", "es2022"}
	args = append(args, testtool.Must(filepath.Glob("page/*.js"))...)
	if out, err := exec.CommandContext(t.Context(), testtool.Path(t, "tsc"), args...).CombinedOutput(); err != nil {
		t.Errorf("tsc: %v\n%s", err, out)
	}
}
