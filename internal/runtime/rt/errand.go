package rt

import "github.com/takt-rt/takt/internal/runtime/lockfree"

// Errand is something that a worker must not do itself. Closing a channel, cancelling a
// context, starting a goroutine and writing to a file all take locks that ordinary threads hold.
type Errand = lockfree.Bell[func()]

// Errands is how a worker hands such things to an ordinary goroutine.
type Errands struct {
	// Wake has that goroutine call Run. It must not block.
	Wake  func()
	board lockfree.Board[func()]
}

// Hand has the errand done soon, and once however often it is handed over until then. It neither
// blocks nor allocates.
func (e *Errands) Hand(errand *Errand) {
	e.board.Ring(errand)
	e.Wake()
}

// Run does the errands that wait, in order.
func (e *Errands) Run() { e.board.Answer(func(do func()) { do() }) }
