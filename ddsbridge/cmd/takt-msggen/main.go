// Takt-msggen is github.com/takt-rt/takt/cmd/takt-msggen under its first import path.
package main

import (
	"os"

	"github.com/takt-rt/takt/internal/msggen"
)

func main() { os.Exit(msggen.Run(os.Args[1:], os.Stdout, os.Stderr)) }
