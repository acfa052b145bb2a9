package robot

import (
	"bytes"
	"testing"
	"time"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/workload"
)

func TestTheWholeRobotIsProvedFromItsCapture(t *testing.T) {
	b := newBench(t)
	b.approach(2, 10*time.Second)
	var file bytes.Buffer
	testtool.Must(testtool.Must(b.capture.Snapshot()).WriteTo(&file))
	text := file.String()
	r := testtool.Must(analysis.Analyze(testtool.Must(workload.Read("captured", &file)), analysis.Options{NoHeadroom: true}))
	if r.Verdict != analysis.Schedulable || !r.Lossless() || len(r.Paths) != 2 {
		t.Errorf("%+v of\n%s", r, text)
	}
}
