package rmwdds

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Security is what the ROS_SECURITY variables ask of a participant.
type Security struct {
	// Enforce says that it must not join unsecured.
	Enforce bool
	// Files is nil if it is to join unsecured.
	Files *SecurityFiles
	// Warning, which the user must hear, says why it joins unsecured although
	// security seems to be wanted.
	Warning error
}

// SecurityFiles are the absolute paths of an enclave's files. Only CRL may be empty.
type SecurityFiles struct {
	IdentityCA, Certificate, PrivateKey, PermissionsCA, Governance, Permissions, CRL string
}

// ReadSecurity finds an enclave's files as rcl does. It fails if they are
// incomplete and ROS_SECURITY_STRATEGY is Enforce.
func ReadSecurity(enclave string) (s Security, err error) {
	switch value := os.Getenv("ROS_SECURITY_ENABLE"); value {
	case "true":
	case "", "false", "0":
		return s, nil
	default:
		s.Warning = fmt.Errorf("the node is not secured: ROS_SECURITY_ENABLE is %q, and only \"true\" turns security on", value)
		return s, nil
	}
	s.Enforce = os.Getenv("ROS_SECURITY_STRATEGY") == "Enforce"
	if s.Files, err = findFiles(cmp.Or(os.Getenv("ROS_SECURITY_ENCLAVE_OVERRIDE"), enclave)); err == nil {
		return s, nil
	}
	if s.Enforce {
		return s, fmt.Errorf("ROS_SECURITY_STRATEGY is Enforce, and the node cannot be secured: %w", err)
	}
	s.Warning = fmt.Errorf("the node is not secured, which only ROS_SECURITY_STRATEGY=Enforce forbids: %w", err)
	return s, nil
}

func findFiles(enclave string) (*SecurityFiles, error) {
	keystore := os.Getenv("ROS_SECURITY_KEYSTORE")
	if keystore == "" {
		return nil, errors.New("ROS_SECURITY_KEYSTORE is not set")
	}
	dir, err := filepath.Abs(filepath.Join(keystore, "enclaves", enclave))
	find := func(name string) string {
		path := filepath.Join(dir, name)
		if err == nil {
			_, err = os.Stat(path)
		}
		return path
	}
	files := &SecurityFiles{
		IdentityCA: find("identity_ca.cert.pem"), Certificate: find("cert.pem"), PrivateKey: find("key.pem"),
		PermissionsCA: find("permissions_ca.cert.pem"), Governance: find("governance.p7s"), Permissions: find("permissions.p7s"),
	}
	if err != nil {
		return nil, fmt.Errorf("enclave %s of ROS_SECURITY_KEYSTORE: %w", enclave, err)
	}
	if crl := find("crl.pem"); err == nil {
		files.CRL = crl
	}
	return files, nil
}
