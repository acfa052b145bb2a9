package ddsbridge_test

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/ddsbridge/internal/ddstest"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/traffic"
)

func TestSecurityThatCannotBeHadIsRefusedOrReported(t *testing.T) {
	t.Setenv("ROS_SECURITY_ENABLE", "true")
	var reports testtool.Log[error]
	join(t, ros.Options{OnError: reports.Add})
	if err := reports.Await(t, 1)[0]; !strings.Contains(err.Error(), "not secured") {
		t.Errorf("got %v", err)
	}

	t.Setenv("ROS_SECURITY_STRATEGY", "Enforce")
	refused(t, ddsbridge.Transport{}, "ROS_SECURITY_KEYSTORE")
}

func TestFilesThatAreNoKeysAreRefused(t *testing.T) {
	dir := keystore(t)
	testtool.Check(os.WriteFile(filepath.Join(dir, "enclaves", "key.pem"), []byte("no key"), 0o600))
	refused(t, ddsbridge.Transport{}, "secure the node")
}

// keystore makes throwaway keys for the enclave "/", and sets the variables to enforce them.
func keystore(t *testing.T) string {
	testtool.Path(t, "openssl")
	dir := t.TempDir()
	testtool.Check(os.CopyFS(filepath.Join(dir, "enclaves"), os.DirFS("testdata/security")))
	cmd := exec.Command("sh", "-ec", `new="-nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1"
		openssl req -x509 $new -subj /CN=authority -keyout ca.key -out identity_ca.cert.pem
		cp identity_ca.cert.pem permissions_ca.cert.pem
		openssl req $new -subj /CN=robot -keyout key.pem -out request
		openssl x509 -req -in request -CA identity_ca.cert.pem -CAkey ca.key -set_serial 1 -out cert.pem
		for name in governance permissions; do
			openssl smime -sign -text -in $name.xml -signer identity_ca.cert.pem -inkey ca.key -out $name.p7s
		done`)
	cmd.Dir = filepath.Join(dir, "enclaves")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Setenv("ROS_SECURITY_ENABLE", "true")
	t.Setenv("ROS_SECURITY_STRATEGY", "Enforce")
	t.Setenv("ROS_SECURITY_KEYSTORE", dir)
	return dir
}

const securedPeer = "TAKT_TEST_SECURED_PEER"

// Within a process nothing goes through the network, so the peers are this test again.
func TestSecuredNodesTalkOnlyToEachOther(t *testing.T) {
	latched := ros.QoS{TransientLocal: true}
	if name := os.Getenv(securedPeer); name != "" {
		pub := testtool.Must(ros.NewPublisher[*std_msgs.String](join(t, ros.Options{}), "/t", latched))
		for _, text := range []string{name, strings.Repeat("x", 100_000), name} {
			testtool.Check(pub.Post(&std_msgs.String{Data: text}))
		}
		fmt.Println("published")
		_, _ = io.Copy(io.Discard, os.Stdin)
		return
	}
	start := func(name string) {
		t.Setenv(securedPeer, name)
		ddstest.Start(t, testtool.Must(os.Executable()), "-test.run=^"+t.Name()+"$").Expect(t, "published")
	}
	start("stranger")
	keystore(t)
	node := join(t, ros.Options{})
	var got testtool.Log[string]
	sub := testtool.Must(ros.Subscribe(node, "", "/t", latched, func(_ executor.Job, m *std_msgs.String) { got.Add(m.Data) }))
	start("friend")
	if texts := got.Await(t, 3); texts[0] != "friend" || len(texts[1]) != 100_000 || sub.Matched() != 1 {
		t.Errorf("got %.20q from %d publishers", texts, sub.Matched())
	}
	for _, e := range node.Traffic().Endpoints {
		testtool.Equal(t, "the losses of "+e.Name, e.Lost, [traffic.NumReasons]uint64{})
	}
	if _, err := ros.NewPublisher[*std_msgs.String](node, "/forbidden", ros.QoS{}); err == nil || !strings.Contains(err.Error(), "Not Allowed By Security") {
		t.Errorf("a publisher that the permissions deny gives %v", err)
	}
}
