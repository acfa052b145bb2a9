package trace

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/rt"
)

// ErrFull says that a miss was not saved because its directory already holds
// [MissOptions.MaxFiles] of them.
var ErrFull = errors.New("the limit on saved deadline misses is reached")

// retryPause keeps a lasting overload and a full directory from busying a core.
const retryPause = time.Second

// MissOptions say how the moments around a deadline miss are saved.
//
// An ordinary goroutine writes them, so never a real-time core. It saves one
// miss at a time: those that come meanwhile are counted in [Stats], and show
// in the same file if they fall in its window.
type MissOptions struct {
	// Dir takes the files miss-1.json, miss-2.json and so on. It is created if need be.
	Dir string
	// MaxFiles is the highest number used. No file is ever overwritten, so the
	// bound holds across restarts, and deleting a file makes room for the next
	// miss. Default 10, at most 10,000.
	MaxFiles int
	// Before and After widen the window from the job's release, or the path's origin, to its end.
	// Default 100 ms each, at most an hour. The file is written After later, in real time.
	Before, After time.Duration
	// OnSave is told of each file and each failure, on the saving goroutine.
	// Failures in a row are told once. Default: the standard logger.
	OnSave func(Miss)
}

// Miss is what [MissOptions.OnSave] is told.
type Miss struct {
	Explanation        // of the late job or path; it has no Parts if no file could be created
	Path        string // the file, unless Err is set
	Err         error
}

// saver takes one late job or path at a time from the worker, and writes its window.
type saver struct {
	MissOptions
	recorder *Recorder
	signal   *rt.Signal
	stopping chan struct{}
	saved    atomic.Uint64

	busy atomic.Bool // the worker owns late while this is false
	late event       // a job or a path

	// Owned by the saving goroutine.
	failing bool
	err     error
}

func newSaver(r *Recorder, o MissOptions) (*saver, error) {
	const margin, maxMargin, maxFiles = 100 * time.Millisecond, time.Hour, 10_000
	switch {
	case o.Dir == "":
		return nil, fmt.Errorf("%w: Misses.Dir is empty", executor.ErrInvalid)
	case o.MaxFiles < 0 || o.MaxFiles > maxFiles:
		return nil, fmt.Errorf("%w: Misses.MaxFiles is %d, and must be between 0 and %d", executor.ErrInvalid, o.MaxFiles, maxFiles)
	case min(o.Before, o.After) < 0 || max(o.Before, o.After) > maxMargin:
		return nil, fmt.Errorf("%w: Misses.Before and After are %v and %v, and must be between 0 and %v", executor.ErrInvalid, o.Before, o.After, maxMargin)
	}
	if err := checkWritable(o.Dir); err != nil {
		return nil, fmt.Errorf("cannot save deadline misses in %s: %w", o.Dir, err)
	}
	o.MaxFiles, o.Before, o.After = cmp.Or(o.MaxFiles, 10), cmp.Or(o.Before, margin), cmp.Or(o.After, margin)
	if o.OnSave == nil {
		o.OnSave = func(m Miss) { logMiss(r.ex.Name(), m) }
	}
	return &saver{MissOptions: o, recorder: r, signal: rt.NewSignal(), stopping: make(chan struct{})}, nil
}

// checkWritable finds a bad directory at the start, and not at the first miss.
func checkWritable(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	probe, err := os.CreateTemp(dir, ".probe")
	if err != nil {
		return err
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

func logMiss(executor string, m Miss) {
	if m.Err != nil {
		late := fmt.Sprintf("job %d of %q", m.Job.Number, m.Job.Root)
		if m.LatePath != nil {
			late = fmt.Sprintf("path %q", m.LatePath.Name)
		}
		log.Printf("takt: executor %q: %s missed its deadline, and was not saved: %v", executor, late, m.Err)
		return
	}
	log.Printf("takt: executor %q: saved %s: %v", executor, m.Path, m.Explanation)
}

// missed runs on the worker. It makes a system call only if the saver is free.
func (s *saver) missed(e *event) {
	if !s.busy.Load() {
		s.late = *e
		s.busy.Store(true)
		s.signal.Notify()
	}
}

func (s *saver) start() (stop func() error) {
	end := rt.Background(s.signal, func() time.Duration {
		if s.busy.Load() {
			s.handle(s.late)
		}
		return rt.Forever
	})
	return func() error {
		close(s.stopping)
		end()
		return s.err
	}
}

func (s *saver) handle(late event) {
	m := s.save(late)
	if m.Err == nil {
		s.failing = false
		s.saved.Add(1)
		s.busy.Store(false)
		s.OnSave(m)
		return
	}
	if s.err == nil && !errors.Is(m.Err, ErrFull) {
		s.err = fmt.Errorf("trace: saving a deadline miss: %w", m.Err)
	}
	if !s.failing {
		s.failing = true
		s.OnSave(m)
	}
	s.pause(retryPause)
	s.busy.Store(false)
}

// pause sleeps for d, or until the saver is stopped.
func (s *saver) pause(d time.Duration) {
	select {
	case <-time.After(d):
	case <-s.stopping:
	}
}

func (s *saver) save(late event) Miss {
	m := Miss{Explanation: Explanation{Job: late.job()}}
	if late.kind == pathEvent {
		m.LatePath = new(late.latePath())
		m.Job = m.LatePath.Job
	}
	path, err := s.freePath()
	if err != nil {
		m.Err = err
		return m
	}
	t := s.window(late.Ready, late.End)
	if m.LatePath != nil {
		m.Explanation = t.ExplainPath(*m.LatePath)
	} else {
		m.Explanation = t.Explain(m.Job)
	}
	// Another process may have taken the name meanwhile.
	for m.Err = t.create(path); errors.Is(m.Err, fs.ErrExist); m.Err = t.create(path) {
		if path, m.Err = s.freePath(); m.Err != nil {
			break
		}
	}
	if m.Err == nil {
		m.Path = path
	}
	return m
}

// window copies the past at once, before it can be overwritten, and adds what
// follows only if none of that was overwritten either.
func (s *saver) window(from, to time.Duration) *Trace {
	events, first := s.recorder.read(0)
	s.pause(s.After)
	next := first + uint64(len(events))
	if more, at := s.recorder.read(next); at == next {
		events = append(events, more...)
	}
	return s.recorder.assemble(events, first, from-s.Before, to+s.After)
}

func (s *saver) freePath() (string, error) {
	for n := 1; n <= s.MaxFiles; n++ {
		path := filepath.Join(s.Dir, fmt.Sprintf("miss-%d.json", n))
		if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
			return path, nil
		} else if err != nil {
			return "", err
		}
	}
	return "", fmt.Errorf("%w: %s holds %d; delete some to save more", ErrFull, s.Dir, s.MaxFiles)
}

// create writes a new file and syncs it, or leaves none.
func (t *Trace) create(path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err := errors.Join(t.WriteJSON(f), f.Sync(), f.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
