// Package conformance tests adopted nodes on the real rclgo, rcl and rmw.
//
// The tests are not beside the code because they import generated bindings. A
// user's go mod tidy reads the tests of what it imports, and would not find those.
package conformance
