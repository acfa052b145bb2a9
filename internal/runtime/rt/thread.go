package rt

import "time"

// Config asks for a real-time thread.
type Config struct {
	CPU        int
	Priority   int     // SCHED_FIFO priority of the worker; the timer thread's is one more
	GCHeadroom int     // bytes; 0 for the default, and negative for none
	Wake       *Signal // what ends the worker's sleep
	// Alarms, on [Now]'s scale, are for the timer thread to keep. It may be nil.
	Alarms *Alarms
	// TimerThreadWakes has the timer thread end the worker's timed sleeps.
	TimerThreadWakes  bool
	NoRuntimeMeasures bool
	// Lacks is told what the thread has to do without: before the body starts,
	// or later on another goroutine. It may be told more than once.
	Lacks func(Lack)
}

// Sleep waits for [Config.Wake] or a time on [Now]'s scale. It may return sooner.
type Sleep func(until time.Duration)
