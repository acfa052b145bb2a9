package rt

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestTheDefaultHeadroomFitsTheMemoryAndGOGC(t *testing.T) {
	const mib = 1 << 20
	for _, c := range []struct{ percent, memory, want int64 }{
		{100, 8192 * mib, 128 * mib},
		{100, 920 * mib, 115 * mib},
		{100, 64 * mib, 8 * mib},
		{400, 8192 * mib, 32 * mib},
		{50, 8192 * mib, 128 * mib},
		{-1, 8192 * mib, 0},
	} {
		if got := defaultHeadroom(c.percent, c.memory); int64(got) != c.want {
			t.Errorf("GOGC %d and %d MiB give %d MiB, want %d", c.percent, c.memory/mib, got/mib, c.want/mib)
		}
	}
}

func TestTheLowestCgroupLimitCounts(t *testing.T) {
	mount := t.TempDir()
	for file, text := range map[string]string{
		"robot/memory.max": "500\n", "robot/node/memory.max": "max\n", "memory/memory.limit_in_bytes": "300\n",
	} {
		file = filepath.Join(mount, file)
		testtool.Check(os.MkdirAll(filepath.Dir(file), 0o700))
		testtool.Check(os.WriteFile(file, []byte(text), 0o600))
	}
	for groups, want := range map[string]int64{
		"0::/robot/node\n": 500, "0::/other\n": 1000, "3:cpu:/robot\n4:memory:/docker/1\n": 300, "": 1000,
	} {
		testtool.Equal(t, groups, cgroupMemory(mount, groups, 1000), want)
	}
}

func TestExecutorsShareTheLargestHeadroom(t *testing.T) {
	small, large := testtool.Must(holdHeadroom(2*ballastPiece)), testtool.Must(holdHeadroom(5*ballastPiece))
	testtool.Equal(t, "pieces for both", len(ballast.pieces), 5)
	large()
	testtool.Equal(t, "pieces for the smaller", len(ballast.pieces), 2)
	small()
	testtool.Equal(t, "pieces for none", len(ballast.pieces), 0)
}
