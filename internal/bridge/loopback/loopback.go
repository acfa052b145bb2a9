// Package loopback is the former place of internal/loopback.
package loopback

import "github.com/takt-rt/takt/internal/loopback"

// Confine is [loopback.Confine].
func Confine() error { return loopback.Confine() }
