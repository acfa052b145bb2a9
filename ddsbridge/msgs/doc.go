// Package msgs is the parent of packages that forward to those of the same
// names below github.com/takt-rt/takt/ros/msgs. Running go generate there
// rewrites them.
package msgs
