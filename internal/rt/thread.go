package rt

import "time"

// Config asks for a real-time thread.
type Config struct {
	CPU        int
	Priority   int     // SCHED_FIFO priority of the worker; the timer thread's is one more
	GCHeadroom int     // bytes; 0 for the default, and negative for none
	Wake       *Signal // what ends the worker's sleep
}

// Grant is what a real-time thread got besides its core and priority.
type Grant struct {
	MemoryLocked bool
	Note         string // what it has to do without, and the remedy
	// Sleep waits for Config.Wake or a time on [Now]'s scale. It may return sooner.
	Sleep func(until time.Duration)
}
