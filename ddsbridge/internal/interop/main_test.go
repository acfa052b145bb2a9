package interop

import (
	"math/rand/v2"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/msgtest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
)

func TestMain(m *testing.M) {
	if os.Getenv(namespaceRole) != "" {
		os.Exit(m.Run())
	}
	ddstest.Isolate()
	buildDir = testtool.Must(os.MkdirTemp("", "takt-peers"))
	status := m.Run()
	_ = os.RemoveAll(buildDir)
	os.Exit(status)
}

func peerPath(t *testing.T, build func() (string, error), tools ...string) string {
	t.Helper()
	for _, tool := range tools {
		testtool.Path(t, tool)
	}
	msgtest.NeedFiles(t)
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func startCyclone(t *testing.T, args string) *ddstest.Process {
	t.Helper()
	return ddstest.Start(t, peerPath(t, cyclonePeer, "idlc"), strings.Fields(args)...)
}

func startFast(t *testing.T, args string) *ddstest.Process {
	t.Helper()
	return ddstest.Start(t, peerPath(t, fastPeer, "fastddsgen", "g++"), strings.Fields(args)...)
}

// echoArgs makes a peer echo /in/Name to /out/Name for each of the message types.
func echoArgs(names ...string) (args string) {
	for _, name := range names {
		args += strings.ReplaceAll(" echo msg::@ rt/in/@ rt/out/@", "@", name)
	}
	return args
}

// roundTrip sends messages to a peer that echoes name, and wants each one back.
// The peer decodes it and encodes it again, so a difference of layout shows.
func roundTrip[T any, M ros.Message[T]](n *node, name string, messages ...M) {
	n.t.Helper()
	pub, sub := publish[T, M](n, "/in/"+name, latched), subscribe[T, M](n, "/out/"+name, latched)
	for i, m := range messages {
		pub.send(m)
		if got := ddstest.Next(n.t, sub.got); !reflect.DeepEqual(got, m) {
			n.t.Fatalf("%s number %d came back as\n%.2000v\nwant\n%.2000v", name, i, got, m)
		}
	}
}

// samples returns first, a zero message and some random ones.
func samples[T any, M ros.Message[T]](first M) []M {
	all, rng := []M{first, new(T)}, rand.New(rand.NewPCG(5, 6))
	for range 20 {
		all = append(all, msgtest.Random(first, rng))
	}
	return all
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}
