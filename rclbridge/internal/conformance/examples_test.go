package conformance

import (
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/rclbridge"
)

func TestExamples(t *testing.T) {
	dir := t.TempDir()
	build(t, "go", "build", "-o", dir+"/", "../../examples/...")
	path := func(name string) string { return filepath.Join(dir, name) }

	t.Run("TalkerAndListener", func(t *testing.T) {
		r := newRig(t)
		r.start(path("talker"))
		r.start(path("listener")).awaitOutput(`heard "hello `)
	})
	t.Run("Adder", func(t *testing.T) {
		r := newRig(t)
		caller := r.start(path("adder"), "20", "22")
		caller.awaitOutput("waiting for " + r.space + "/add_two_ints")
		r.start(path("adder"))
		caller.awaitOutput("20 + 22 = 42")
		caller.awaitExit()
	})
	for _, name := range []string{"before", "after"} {
		t.Run("Move/"+name, func(t *testing.T) {
			r := newRig(t)
			_, heard := listen(r.node, "latest", rclbridge.QoS{})
			r.spin()
			r.start(path("talker"))
			r.start(path(name))
			if got := heard.Await(t, 1)[0]; !strings.HasPrefix(got, "hello ") {
				t.Errorf("it repeats %q", got)
			}
		})
	}
	t.Run("ManyToMany", func(t *testing.T) { manyToMany(t, path) })
}

func manyToMany(t *testing.T, path func(string) string) {
	r := newRig(t)
	_, heard := listen(r.node, "shared", lossless)
	r.spin()
	r.start(path("outside"))
	// On a loaded machine a run may end before discovery does, or be overloaded.
	var node *program
	r.await("a run that hears the outside, and is heard", func() bool {
		node = r.start(path("manytomany"), "-duration", "2s", "-policy", "edf")
		node.awaitExit()
		return strings.Count(node.output(), "callbacks ran on messages of") == 4 && slices.Contains(heard.Items(), "C")
	})

	number := func(pattern string) int {
		found := regexp.MustCompile(pattern).FindStringSubmatch(node.output())
		if found == nil {
			t.Fatalf("no %s in:\n%s", pattern, node.output())
		}
		return testtool.Must(strconv.Atoi(found[1]))
	}
	// A loaded machine may drop messages, but an echo would double them.
	for _, root := range []string{"A", "B", "C"} {
		if jobs, runs := number(`(?m)^`+root+` +(\d+)`), number(`(\d+) callbacks ran on messages of `+root); runs > 2*(jobs+1) {
			t.Errorf("%d jobs of %s ran %d subscriptions", jobs, root, runs)
		}
	}
	if jobs, runs := number(`child_a +(\d+)`)+number(`child_b +(\d+)`), number(`(\d+) callbacks ran on messages of outside`); jobs != runs {
		t.Errorf("the subscriptions were the roots of %d jobs, and ran %d times on outside messages", jobs, runs)
	}
}
