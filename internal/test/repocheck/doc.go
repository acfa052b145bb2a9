// Package repocheck has tests of the repository as a whole: that the manual's
// code and links are real, and that imports run one way.
// They start no goroutine, and so are left out of race builds.
package repocheck
