package trace_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/trace"
)

// missRig misses a deadline 13 ms into every 100 ms.
func missRig(t *testing.T, options trace.MissOptions) (*rig, chan trace.Miss) {
	told := make(chan trace.Miss, 100)
	options.OnSave = func(m trace.Miss) { told <- m }
	r := newRig(t, executor.RM, trace.Options{Misses: &options})
	r.lateCamera()
	return r, told
}

// nextMiss keeps missing deadlines until OnSave is called.
func nextMiss(t *testing.T, r *rig, told chan trace.Miss) trace.Miss {
	t.Helper()
	for end := time.Now().Add(time.Minute); time.Now().Before(end); {
		testtool.Check(r.RunFor(100 * ms))
		select {
		case m := <-told:
			return m
		case <-time.After(50 * ms):
		}
	}
	t.Fatal("OnSave was not called")
	return trace.Miss{}
}

func TestSavesTheMomentsAroundAMiss(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "not", "yet")
	r, told := missRig(t, trace.MissOptions{Dir: dir, After: time.Hour})
	testtool.Check(r.RunFor(290 * ms))
	testtool.Check(r.recorder.Close()) // ends the wait for After
	m := <-told
	testtool.Equal(t, "path", m.Path, filepath.Join(dir, "miss-1.json"))
	testtool.Equal(t, "files", len(testtool.Must(os.ReadDir(dir))), 1)
	testtool.Equal(t, "misses", r.recorder.Stats().Misses, 3)
	testtool.Equal(t, "saved", r.recorder.Stats().Saved, 1)
	testtool.Equal(t, "blocking", m.Total(trace.Blocking), 5*ms)
	shown := imported(t, parse(testtool.Must(os.ReadFile(m.Path))))
	testtool.Equal(t, "first", shown[0], "map: map 0s+6ms")
	testtool.Equal(t, "last", shown[len(shown)-1], "imu jobs: 288ms to 289ms")
}

func TestFilesAreBoundedAndNeverOverwritten(t *testing.T) {
	dir := t.TempDir()
	earlier := filepath.Join(dir, "miss-1.json")
	testtool.Check(os.WriteFile(earlier, []byte("from an earlier run"), 0o666))
	r, told := missRig(t, trace.MissOptions{Dir: dir, MaxFiles: 3, Before: 10 * ms, After: 1})
	testtool.Equal(t, "first", filepath.Base(nextMiss(t, r, told).Path), "miss-2.json")
	third := nextMiss(t, r, told)
	testtool.Equal(t, "second", filepath.Base(third.Path), "miss-3.json")
	f := parse(testtool.Must(os.ReadFile(third.Path)))
	testtool.Equal(t, "since_ns", f.Metadata["since_ns"], any(float64(third.Job.Release-10*ms)))
	for _, e := range f.TraceEvents {
		if e.Ph == "X" && (nanos(e.Ts+e.Dur) < third.Job.Release-10*ms || nanos(e.Ts) > third.Job.End+1) {
			t.Errorf("%+v is outside the window", e)
		}
	}

	if m := nextMiss(t, r, told); !errors.Is(m.Err, trace.ErrFull) || m.Path != "" || m.Job.Root != "camera" {
		t.Fatalf("told %+v, want ErrFull", m)
	}
	testtool.Equal(t, "files", len(testtool.Must(os.ReadDir(dir))), 3)
	testtool.Equal(t, "the earlier file", string(testtool.Must(os.ReadFile(earlier))), "from an earlier run")

	testtool.Check(os.Remove(earlier))
	testtool.Equal(t, "after making room", nextMiss(t, r, told).Path, earlier)
	testtool.Equal(t, "Close", r.recorder.Close(), nil)
}

func TestAFailureToSaveIsToldAndReturned(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "gone")
	r, told := missRig(t, trace.MissOptions{Dir: dir, After: 1})
	testtool.Check(os.Remove(dir))
	m := nextMiss(t, r, told)
	if !errors.Is(m.Err, fs.ErrNotExist) || m.Total(trace.Own) != 5*ms {
		t.Errorf("told %+v", m)
	}
	if err := r.recorder.Close(); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), dir) {
		t.Errorf("Close = %v", err)
	}
	testtool.Equal(t, "saved", r.recorder.Stats().Saved, 0)
}

func TestABadDirectoryFailsAtOnce(t *testing.T) {
	notDir := filepath.Join(t.TempDir(), "file")
	testtool.Check(os.WriteFile(notDir, nil, 0o666))
	_, err := trace.NewRecorder(testtool.Must(executor.New(executor.Options{})), trace.Options{Misses: &trace.MissOptions{Dir: notDir}})
	if err == nil || !strings.Contains(err.Error(), "not a directory") {
		t.Errorf("error = %v", err)
	}
}
