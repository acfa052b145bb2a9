// Package report writes the HTML page of one run, or of several runs of one
// workload side by side. The page is one file that asks nothing of the network.
//
// The Go code reduces the results to JSON of bounded size, and the scripts in
// page/ draw it. page/types.js describes that JSON from the other side.
package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"html/template"
	"io"
	"io/fs"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

// Report is what a page shows.
type Report struct {
	Title    string
	Workload *workload.Workload
	Runs     []Run // at least one
}

// Run is one finished run or simulation of the workload.
type Run struct {
	Result    *workload.Result
	Policy    executor.Policy
	Recording *Recording
	Analysis  *analysis.Result // nil if the policy has none
}

// maxData leaves room under 5 MB for the scripts.
const maxData = 4_800_000

//go:embed page
var files embed.FS

// Write writes the page.
func (r Report) Write(w io.Writer) error {
	data, err := r.marshal(maxData)
	if err != nil {
		return err
	}
	layout, err := template.ParseFS(files, "page/page.html")
	if err != nil {
		return err
	}
	style, err := concatenate("page/*.css")
	if err != nil {
		return err
	}
	script, err := concatenate("page/*.js")
	if err != nil {
		return err
	}
	script = "'use strict';\n" + script + "main();\n"
	return layout.Execute(w, struct {
		Title, Policy string
		Style         template.CSS
		Data, Script  template.JS
	}{
		r.Title, "default-src 'none'; style-src " + digest(style) + "; script-src " + digest(script),
		template.CSS(style), template.JS(data), template.JS(script),
	})
}

// marshal gives the data in at most limit bytes. It aims lower, since each run's
// last block goes past the budget, and lists fewer rows if even that is too much.
// JSON escapes <, so no name can end the script element.
func (r Report) marshal(limit int) ([]byte, error) {
	for rows, budget := maxRows, limit*5/6; ; rows, budget = rows/2, budget/2 {
		if data, err := json.Marshal(r.reduce(rows, budget)); err != nil || len(data) <= limit || rows == 1 {
			return data, err
		}
	}
}

func concatenate(pattern string) (string, error) {
	names, err := fs.Glob(files, pattern)
	if err != nil {
		return "", err
	}
	var all []byte
	for _, name := range names {
		text, err := files.ReadFile(name)
		if err != nil {
			return "", err
		}
		all = append(all, text...)
	}
	return string(all), nil
}

// digest names inline text in a content security policy.
func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
