package fastddsbridge_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
)

func TestSecuredNodeHearsOnlySecuredOnes(t *testing.T) {
	greeter(t, "stranger", localhostOnly)
	ddstest.Keystore(t)
	node := join(t, local, "n", ros.Options{})
	heard, sub := listen(node, "/names", latched)
	greeter(t, "friend", localhostOnly)
	testtool.Equal(t, "the first name", heard.Await(t, 1)[0], "friend")
	testtool.Eventually(t, "one publisher is matched", func() bool { return sub.Matched() == 1 })

	_, err := ros.NewPublisher[*std_msgs.String](node, "/forbidden", ros.QoS{})
	names(t, err, "rt/forbidden", "deny rule")
}

func TestNodeWithoutKeysSaysSoOrRefuses(t *testing.T) {
	dir := filepath.Join(ddstest.Keystore(t), "enclaves")
	testtool.Check(os.WriteFile(filepath.Join(dir, "key.pem"), []byte("no key"), 0o600))
	refused(t, local, "private key")

	testtool.Check(os.Remove(filepath.Join(dir, "key.pem")))
	refused(t, local, "Enforce", "key.pem")

	t.Setenv("ROS_SECURITY_STRATEGY", "Permissive")
	var reports testtool.Log[error]
	join(t, local, "n", ros.Options{OnError: reports.Add})
	names(t, reports.Await(t, 1)[0], "not secured", "key.pem")
}
