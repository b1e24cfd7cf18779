package hunt

import (
	"testing"

	"github.com/talkaround/talkaround/internal/dev/generated"
)

// An excuse is a known case in which a promise does not hold. All are in the table below,
// and a hunt prints how many of its scenarios needed each.
type excuse struct{ name, reason string }

var excuses []*excuse

func newExcuse(name, reason string) *excuse {
	excuses = append(excuses, &excuse{name, reason})
	return excuses[len(excuses)-1]
}

var (
	standardType = newExcuse("A standard radio's call type",
		"With a wrong clock or an odd change time it times every emergency out at once. It need only agree on the call's identifier")
	standardInGroup = newExcuse("A standard radio in the group",
		"It heeds no renewal, and may end an emergency in another user's name. So an emergency need not stand everywhere at every moment")
	standardTie = newExcuse("A standard radio keeps a tie",
		"Its call has the identifier of ours and neither wins the merge there, so repair does not come to rest")
	standardTraffic = newExcuse("A standard radio's traffic",
		"It has no limit on its rate, and acts on a stranger's odd values. It may also leave an emergency as idle, and be woken by it")
	standardTalkers = newExcuse("Standard radios talk together",
		"The standard has no rule for two talkers, so one of them must be ours")
	standardUnyielding = newExcuse("A standard talker does not yield",
		"Within an emergency call no Request pre-empts it. A user in danger talks beside it")
	standardFar = newExcuse("A standard talker on a slow link",
		"It only denies. A radio of ours with `link=wifi` or `round-trip=300ms` doubts its Denies for longer, so both may talk for 2 s")
	standardTopPriority = newExcuse("A standard radio at priority 255",
		"It is taken to be in danger for 2 s, and does not pass the queue on. Listeners may play it instead of her, and her wait for a turn is counted anew")
	standardNeverSpent = newExcuse("A standard radio after its talk time",
		"After a merge it asks again at its old rank, and may go before a rescuer")
	standardBroadcast = newExcuse("A standard radio's broadcast",
		"Only its first message tells it from the group call's speech. A radio that misses that plays it as such, and only a user in danger within her talk time cuts in")
	standardAtLimit = newExcuse("A standard radio at its limit of calls",
		"It ignores a private emergency call too, so the caller's waits are counted anew")

	draftLayout = newExcuse("The draft layout",
		"Its messages carry no change time, so a renewal does not show and each radio times an emergency out by itself")
	endedPeril = newExcuse("Somebody has ended an imminent peril",
		"That radio announces a later basic type, which lowers the listeners until the user in danger raises them again")
	raisersPeril = newExcuse("A raiser changes to an imminent peril",
		"Others take her latest word, so her emergency ends with no END")
	othersDowngrade = newExcuse("Another user's downgrade",
		"It ends an emergency that was raised without the button")
	othersSafe = newExcuse("Another user's `safe` on a faulty link",
		"Her radio knows that END by the CANCEL before it. If that is lost or late, the END lowers an emergency that was raised without the button")
	staleCancel = newExcuse("A CANCEL in a backlog",
		"A slow channel may deliver it after her new alert")
	lostOnTheAir = newExcuse("Collisions",
		"Radios on the air collide now and then even at rest, and one that misses an ALERT looks for her call again. On a full modem it may miss six in a row")
	tooManyMaydays = newExcuse("More than ten in danger on a modem",
		"Their alerts and claims alone fill it. Until it has recovered, an alert may be late, or its user taken for lost")
	unheardLoad = newExcuse("An unheard load on a modem",
		"No radio holds back for another group, or for those beyond a split. Until the link's queues have drained, an alert may be late, or its user taken for lost")

	lineDropped = newExcuse("Three who wait for a turn restart",
		"After three grantees in a row who do not answer, the queue is dropped. Those who still wait ask again, in a new order")
	queueLost = newExcuse("A talker in danger restarts",
		"Her radio held the queue, so the others' waits for a turn are counted anew")
	outOfRange = newExcuse("A cut or a split",
		"A talker who cannot hear her has the whole talk time. A rescuer's turn, and the turns after the talk time, may not come")
	rollCallAbandons = newExcuse("A roll call that abandons",
		"Beside a member who must accept, or a standard radio, it may keep the user who tries from talking in the group")

	privateNoRepair = newExcuse("A private call without repair",
		"Only TFP8 mends what was lost, as when a standard radio's upgrade overtakes its CANCEL. Until then its type may differ from its peer's")
	privateLapsed = newExcuse("A private emergency has lapsed at the peer",
		"An end with repair keeps an emergency that TFP8 has ended at a peer without it")
	privateOvertaken = newExcuse("A standard radio's CANCEL overtakes its offer",
		"A new emergency from a user who then drops out of range looks the same, so our end keeps it")
	privateRepeatDue = newExcuse("A private call's next repeat",
		"The ends may differ for the 3 s until the raiser offers again")

	recordedAlert = newExcuse("A recorded ALERT",
		"It cannot be told from that of a radio whose clock has gone back. So it lists her, and she is then lost until she cancels again")
	lateRecording = newExcuse("A recording that is news",
		"The radio has heard neither it nor anything later of that matter, and takes it as if the link had delayed it")

	strangerNear = newExcuse("A stranger is near",
		"It may be talking or in danger, and the judges do not follow it. Maydays are excused until 5 s after it has gone")
	strangersType = newExcuse("A stranger's call type",
		"It may end or overwrite an emergency, with any change time")
	strangersCodec = newExcuse("A stranger's codec",
		"Nobody announces a call that it cannot use, so nobody merges into it. Agreement may take the 40 s more until that call is given up")
	strangersRefresh = newExcuse("A stranger's refresh interval",
		"Agreement may take two of its announcements more. A roll call's reminders, and their answers, keep to it")
)

// excused reports whether an excuse applies, and counts it if it does. Ask only once a check
// has failed, or a wait is to be counted anew, so that the count shows what the excuse swallows.
func (r *run) excused(e *excuse, applies bool) bool {
	if applies {
		r.used[e] = true
	}
	return applies
}

// mayLapse excuses an emergency that does not stand at some radio.
func (r *run) mayLapse() bool {
	return r.excused(draftLayout, r.draft) || r.excused(standardInGroup, r.mixed)
}

func TestTheManualListsTheExcuses(t *testing.T) {
	rows := [][]string{{"Excuse", "Reason"}}
	for _, e := range excuses {
		rows = append(rows, []string{e.name, e.reason})
	}
	generated.Table(t, "../../../docs/evidence.md", "excuses", rows)
}
