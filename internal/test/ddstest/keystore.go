package ddstest

import (
	"embed"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

//go:embed testdata/*.xml
var testdata embed.FS

// Keystore makes throwaway keys for the enclave "/", and sets the variables to enforce them.
// Their permissions allow all but publishing on /forbidden.
func Keystore(t testing.TB) string {
	testtool.Path(t, "openssl")
	dir := t.TempDir()
	testtool.Check(os.CopyFS(filepath.Join(dir, "enclaves"), testtool.Must(fs.Sub(testdata, "testdata"))))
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
