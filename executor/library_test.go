package executor_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

// These test what the executor has for libraries that are built on it.

func TestABoostLastsUntilItIsReplaced(t *testing.T) {
	r, other := newRig(t, executor.Options{}), newRig(t, executor.Options{})
	var urgent, foreign executor.Urgency
	var kept executor.Job
	r.once("urgent", ms, func(job executor.Job) { urgent, kept = job.Urgency(), job })
	other.once("foreign", ms, func(job executor.Job) { foreign = job.Urgency() })
	check(errors.Join(r.RunFor(0), other.RunFor(0)))
	topic := r.topic("t")
	r.subscribe(topic, "rival", 0, executor.MinInterarrival(5*ms))
	slow := r.subscribe(topic, "slow", 0, executor.MinInterarrival(time.Second))
	for _, c := range []struct {
		boost []executor.Urgency
		want  string
	}{
		{[]executor.Urgency{{}, urgent}, "slow:0@0 rival:0@0"},
		{[]executor.Urgency{foreign, kept.Urgency()}, "rival:0@0 slow:0@0"},
	} {
		slow.Boost(c.boost...)
		check(topic.Post(0))
		r.expect(0, c.want)
	}
}

func TestALateReplyKeepsTheUrgencyThatItsCallerHadOrABoost(t *testing.T) {
	r := newRig(t, executor.Options{})
	service, held := r.holder()
	renewed, boosted := r.client(service, executor.Renew()), r.client(service)
	var fast *executor.Timer
	fast = r.once("fast", ms, func(job executor.Job) {
		check(errors.Join(renewed.Call(job, 0, r.onReply), fast.SetPeriod(time.Hour)))
		boosted.Boost(job.Urgency())
	})
	r.once("slow", time.Hour, func(job executor.Job) { check(boosted.Call(job, 0, r.onReply)) })
	r.expect(0, "")
	topic := r.topic("t")
	r.subscribe(topic, "rival", 0, executor.MinInterarrival(5*ms))
	check(errors.Join(topic.Post(0), (*held)[0].Send(executor.Job{}, 1), (*held)[1].Send(executor.Job{}, 2)))
	r.expect(0, "client=1@0 client=2@0 rival:0@0")
}

func TestAShelfChecksItsIndexesWithoutAPath(t *testing.T) {
	r := newRig(t, executor.Options{})
	r.once("t", ms, func(job executor.Job) {
		var s executor.Shelf
		s.Keep(job)
		s.Use(job, 1)
	})
	if err := r.RunFor(0); err == nil || !strings.Contains(err.Error(), "a Shelf of 1") {
		t.Errorf("got %v", err)
	}
}

func TestOnDropHearsOfEachMessageAndResponseThatNobodyGets(t *testing.T) {
	r := newRig(t, executor.Options{})
	var dropped []int
	note := func(n int) { dropped = append(dropped, n) }
	topic := r.topic("t")
	topic.OnDrop(note)
	check(topic.Post(1))
	r.subscribe(topic, "s", 0, executor.Depth(1))
	check(errors.Join(topic.Post(2), topic.Post(3)))

	service, held := r.holder()
	client := r.client(service)
	client.OnDrop(note)
	check(errors.Join(client.Call(executor.Job{}, 0, r.onReply), client.Call(executor.Job{}, 0, r.onReply)))
	r.expect(0, "s:3@0")
	check(errors.Join((*held)[0].Send(executor.Job{}, 4), (*held)[1].Fail(executor.Job{}, executor.ErrBusy)))
	client.Close()
	r.expect(0, "")
	testtool.Equal(t, "dropped", fmt.Sprint(dropped), "[1 2 4]")
}

func TestOptionsCanBeReadAndExtended(t *testing.T) {
	got := must(executor.SettingsOf(executor.KindClient, "c", executor.MinInterarrival(ms), executor.Housekeeping()))
	r := newRig(t, executor.Options{})
	testtool.Equal(t, "settings", got, r.client(r.service("s", 0), executor.MinInterarrival(ms), executor.Housekeeping()).Settings())
	own := executor.ForeignOption("Turbo", "a wheel")
	testtool.Equal(t, "its name", own.String(), "Turbo")
	wantErr(t, errOf(executor.SettingsOf(executor.KindService, "s", own)), executor.ErrInvalid, "Turbo applies only to a wheel")
}

type answers []string

func (a *answers) Answer(_ executor.Job, ticket uint64, n int, err error) error {
	*a = append(*a, fmt.Sprint(ticket, n, err, executor.InCallback()))
	return nil
}

func TestAResponderCanLeadAnywhere(t *testing.T) {
	r, all := newRig(t, executor.Options{}), new(answers)
	check(executor.NewResponder[int](all, 7).Fail(executor.Job{}, errors.New("no")))
	r.once("t", ms, func(job executor.Job) { check(executor.NewResponder[int](all, 8).Send(job, 3)) })
	r.expect(0, "")
	testtool.Equal(t, "answers", fmt.Sprint(*all), "[7 0 no false 8 3 <nil> true]")
}
