//go:build !race

package rt

func hideFromRaceDetector() {}
func showToRaceDetector()   {}
