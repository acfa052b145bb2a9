package main

import (
	"errors"
	"path/filepath"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/cmd/takt/internal/report"
	"github.com/takt-rt/takt/workload"
)

// reportFile is the work of --report, for one run or several. A nil one does nothing.
type reportFile struct {
	out     *output
	page    report.Report
	current report.Run
}

// startReport begins the report of the workload w from the file input. It returns nil if path is empty.
func startReport(con console, path, input string, w *workload.Workload) *reportFile {
	if path == "" {
		return nil
	}
	return &reportFile{out: createOutput(con, "report", path), page: report.Report{Title: filepath.Base(input), Workload: w}}
}

// follow records a runner that has yet to run.
func (r *reportFile) follow(runner *workload.Runner) {
	if r != nil {
		r.current = report.Run{Policy: runner.Executor().Policy(), Recording: report.NewRecording()}
		runner.Observe(r.current.Recording)
	}
}

// add takes the result of the runner that was followed last.
func (r *reportFile) add(result *workload.Result) {
	if r != nil {
		r.current.Result = result
		r.page.Runs = append(r.page.Runs, r.current)
	}
}

// finish writes the page, if any run began.
func (r *reportFile) finish() error {
	if r == nil {
		return nil
	}
	if len(r.page.Runs) == 0 {
		return r.out.Close()
	}
	for i, run := range r.page.Runs {
		// The workload is valid, so this fails only for a policy that has no analysis. The page says so.
		r.page.Runs[i].Analysis, _ = analysis.Analyze(r.page.Workload, analysis.Options{Policy: run.Result.Policy, NoHeadroom: true})
	}
	return errors.Join(r.page.Write(r.out), r.out.Close())
}
