package ros

import (
	"reflect"
	"testing"

	"github.com/takt-rt/takt/executor"
)

func TestAClientAddsUpEveryCount(t *testing.T) {
	var one executor.Stats
	for _, field := range reflect.ValueOf(&one).Elem().Fields() {
		field.SetUint(1)
	}
	for name, field := range reflect.ValueOf(addStats(one, one)).Fields() {
		if field.Uint() != 2 {
			t.Errorf("addStats leaves out %s", name.Name)
		}
	}
}
