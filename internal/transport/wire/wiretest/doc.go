// Package wiretest is a middleware in C for the tests of package wire, which
// cannot use cgo themselves. It needs Linux and cgo, and is empty without them.
package wiretest
