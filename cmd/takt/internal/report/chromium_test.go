package report

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/internal/test/testtool"
)

// browser is a tab of headless Chromium, driven by the DevTools protocol over
// the two pipes that --remote-debugging-pipe names. It opens no port.
type browser struct {
	t        *testing.T
	commands *os.File
	answers  *bufio.Reader
	lastID   int
	session  string
	loaded   bool
	// trouble lists script errors, policy violations and requests for anything but the page.
	trouble []string
}

type params = map[string]any

func startBrowser(t *testing.T) *browser {
	t.Helper()
	path := testtool.Path(t, "chromium")
	profile := testtool.Must(os.MkdirTemp("", "takt-chromium"))
	args := []string{
		"--headless", "--remote-debugging-pipe", "--user-data-dir=" + profile, "--disable-gpu", "--disable-quic", "--no-first-run",
		"--disable-background-networking", "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND", "--hide-scrollbars",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it refuses to start as root otherwise
	}
	// Killing the browser closes the pipes, which ends any wait for an answer.
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	cmd := exec.CommandContext(ctx, path, args...)
	theirCommands, commands, err := os.Pipe()
	testtool.Check(err)
	answers, theirAnswers, err := os.Pipe()
	testtool.Check(err)
	cmd.ExtraFiles = []*os.File{theirCommands, theirAnswers}
	testtool.Check(cmd.Start())
	testtool.Check(theirCommands.Close())
	testtool.Check(theirAnswers.Close())
	t.Cleanup(func() {
		_ = commands.Close() // it exits when its pipe ends
		_ = cmd.Wait()
		cancel()
		_ = answers.Close()
		_ = os.RemoveAll(profile) // its helpers may still be writing there
	})

	b := &browser{t: t, commands: commands, answers: bufio.NewReader(answers)}
	var target struct{ TargetID, SessionID string }
	b.call("Target.createTarget", params{"url": "about:blank"}, &target)
	b.call("Target.attachToTarget", params{"targetId": target.TargetID, "flatten": true}, &target)
	b.session = target.SessionID
	for _, domain := range []string{"Page", "Runtime", "Log", "Network"} {
		b.call(domain+".enable", nil, nil)
	}
	b.resize(1280, 2000)
	return b
}

type message struct {
	ID                    int
	Method                string
	Params, Result, Error json.RawMessage
}

func (b *browser) receive() (m message) {
	b.t.Helper()
	text, err := b.answers.ReadBytes(0)
	if err != nil {
		b.t.Fatalf("chromium ended: %v", err)
	}
	testtool.Check(json.Unmarshal(text[:len(text)-1], &m))
	switch m.Method {
	case "Page.loadEventFired":
		b.loaded = true
	case "Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening":
		b.trouble = append(b.trouble, string(m.Params))
	case "Network.requestWillBeSent":
		var sent struct{ Request struct{ URL string } }
		if testtool.Check(json.Unmarshal(m.Params, &sent)); !strings.HasSuffix(sent.Request.URL, "/report.html") {
			b.trouble = append(b.trouble, "request for "+sent.Request.URL)
		}
	}
	return m
}

func (b *browser) call(method string, p params, result any) {
	b.t.Helper()
	b.lastID++
	command := params{"id": b.lastID, "method": method, "params": p}
	if b.session != "" {
		command["sessionId"] = b.session
	}
	testtool.Must(b.commands.Write(append(testtool.Must(json.Marshal(command)), 0)))
	m := b.receive()
	for m.ID != b.lastID {
		m = b.receive()
	}
	if m.Error != nil {
		b.t.Fatalf("%s: %s", method, m.Error)
	}
	if result != nil {
		testtool.Check(json.Unmarshal(m.Result, result))
	}
}

// run opens a report in a subtest, which fails if the page has any trouble.
func (b *browser) run(t *testing.T, name string, r Report, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "report.html")
		testtool.Check(os.WriteFile(path, render(r), 0o666))
		b.t, b.loaded, b.trouble = t, false, nil
		b.call("Page.navigate", params{"url": "file://" + path}, nil)
		for !b.loaded {
			b.receive()
		}
		test(t)
		b.eval("0")
		for _, trouble := range b.trouble {
			t.Errorf("the page reported %s", trouble)
		}
	})
}

func (b *browser) resize(width, height int) {
	b.call("Emulation.setDeviceMetricsOverride", params{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false}, nil)
}

// eval gives an expression's value as text, once the page has been painted.
func (b *browser) eval(expression string) string {
	b.t.Helper()
	var answer struct {
		Result           struct{ Value string }
		ExceptionDetails json.RawMessage
	}
	b.call("Runtime.evaluate", params{
		"expression": "new Promise(requestAnimationFrame).then(() => " + expression + ").then(String)", "awaitPromise": true,
	}, &answer)
	if answer.ExceptionDetails != nil {
		b.t.Fatalf("%s: %s", expression, answer.ExceptionDetails)
	}
	return answer.Result.Value
}

// text gives what an element shows, with single spaces.
func (b *browser) text(selector string) string {
	b.t.Helper()
	return strings.Join(strings.Fields(b.eval(fmt.Sprintf("document.querySelector(%q).innerText", selector))), " ")
}

// locate gives a point of an element, by its share of the width and its pixels from the top.
func (b *browser) locate(selector string, across, down float64) (x, y float64) {
	b.t.Helper()
	testtool.Must(fmt.Sscan(b.eval(fmt.Sprintf("(r => `${r.x + %v * r.width} ${r.y + %v}`)(document.querySelector(%q).getBoundingClientRect())", across, down, selector)), &x, &y))
	return x, y
}

func (b *browser) mouse(kind string, x, y float64, more params) {
	b.t.Helper()
	more["type"], more["x"], more["y"] = kind, x, y
	b.call("Input.dispatchMouseEvent", more, nil)
}

func (b *browser) drag(x, y, right float64) {
	b.t.Helper()
	b.mouse("mousePressed", x, y, params{"button": "left", "buttons": 1, "clickCount": 1})
	b.mouse("mouseMoved", x+right, y, params{"button": "left", "buttons": 1})
	b.mouse("mouseReleased", x+right, y, params{"button": "left", "clickCount": 1})
}

func (b *browser) click(selector string) {
	b.t.Helper()
	x, y := b.locate(selector, 0.5, 5)
	b.drag(x, y, 0)
}
