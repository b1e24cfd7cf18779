package request

import "github.com/talkaround/talkaround/internal/text/words"

// A form is all there is to say about one request. The rows below name no fields,
// so that a row which lacks one does not compile.
type form struct {
	verb Verb
	// args is what follows the verb, for the user to read.
	args  string
	about about
	// rest reads what follows the target. It is nil if nothing does.
	rest func(*Request, *words.Line) error
	do   func(*act) error
	// example is in the plainest spelling. A test reads, prints and runs it.
	example string
	// manual is the request's row in the docs. Its first sentence is the help.
	manual string
}

// about says what a request's target is.
type about uint8

const (
	theRadio about = iota // It has no target.
	aGroup
	aUser
	either // a group if the radio has one of that name, and else a user
)

func radioForms() []form {
	return []form{
		{"call", "G [basic|peril|emergency]", aGroup, callType, (*act).call, "call fire peril",
			"Starts a group call, or joins the one going on. With a policy it holds a [roll call](features.md#find-out-who-did-not-acknowledge), during a call too"},
		{"broadcast", "G", aGroup, nil, (*act).broadcast, "broadcast fire",
			"Starts a broadcast"},
		{"accept", "G [broadcast]", either, lastWord, toCall((*client).Accept), "accept fire broadcast",
			"Joins the call that waits. With `broadcast`, this and the next two are for the group's newest broadcast that the request suits"},
		{"reject", "G [broadcast]", either, lastWord, toCall((*client).Reject), "reject fire",
			"Declines the call that waits"},
		{"release", "G [broadcast]", either, lastWord, toCall((*client).Release), "release fire",
			"Leaves the call"},
		{"upgrade", "G|U peril|emergency", either, higherType, (*act).upgrade, "upgrade bob emergency",
			"Raises the call's type, for everybody in it. A private call has no `peril`"},
		{"downgrade", "G|U", either, nil, toCall((*client).Downgrade), "downgrade fire",
			"Lowers the call's type, for everybody in it"},
		{Alert, "G [LOCATION]", aGroup, alertLocation, (*act).alert, "alert fire 0a1b",
			"Raises the local user's emergency alert"},
		{"cancel-alert", "G", aGroup, nil, toGroup((*client).CancelAlert), "cancel-alert fire",
			"Ends that alert"},
		{SetLocation, "LOCATION|none", theRadio, newLocation, (*act).setLocation, "location none",
			"Sets what the next alert carries: `geo:LAT,LON[,ALT][;u=METRES]`, or hex. A [geo URI](location.md#geo-uris) gets the radio's wall time"},
		{Emergency, "G [LOCATION]", aGroup, alertLocation, (*act).emergency, "emergency fire geo:48.8583,2.2945,35;u=25",
			"Presses the emergency button. That is [an alert and an emergency call](emergency.md), from every state, and it stays on. Here and in `alert`, a mistyped location gives `refused` but is merely left out"},
		{"safe", "G", aGroup, nil, toGroup((*client).Safe), "safe fire",
			"Undoes the emergency button, from any state. It cancels the alert, and lowers the call unless another user is in danger or lost, or has raised it too"},
		{"forget", "G U", aGroup, otherUser, (*act).forget, "forget fire bob",
			"Takes a user off this radio's list of the lost. It sends nothing"},
		{Send, "G|U HEX|JSON", either, payload, byFront, "send fire 0100",
			"Sends these octets, or this message. Use it to try another radio"},
		{"invite", "G U", aGroup, otherUser, (*act).invite, "invite fire bob",
			"Brings a user who is now in range into the call"},
		{"activity", "G|U [TALKER]", either, talker, (*act).activity, "activity fire bob",
			"Reports that media flows. An app with media of its own does this"},
		{Dial, "U [manual] [emergency]", aUser, dialOptions, (*act).dial, "dial bob manual emergency",
			"Starts a private call. With `manual` it rings. The radio must [have heard](location.md#who-is-near) the user, or be given her address"},
		{"answer", "U", aUser, nil, toCall((*client).Accept), "answer bob",
			"Accepts a private call that rings"},
		{"decline", "U", aUser, nil, toCall((*client).Reject), "decline bob",
			"Rejects a private call that rings"},
		{"hangup", "U", aUser, nil, toCall((*client).Release), "hangup bob",
			"Ends a private call"},
		{"press", "G|U", either, nil, (*act).press, "press fire",
			"Presses the talk button. It needs `voice=true`. In a group with no call, a press starts one"},
		{"unpress", "G|U", either, nil, (*act).unpress, "unpress fire",
			"Lets go of the talk button"},
		{"leave-queue", "G|U", either, nil, (*act).leaveQueue, "leave-queue fire",
			"Withdraws a queued request for the floor"},
		{"position", "G|U", either, nil, toCall((*client).AskPosition), "position fire",
			"Asks for that request's place in the queue"},
		{"say", "G|U FILE", either, file, (*act).say, "say fire mayday.awb",
			"Presses, sends a file of speech, and lets go. See [Speech from and to files](#speech-from-and-to-files)"},
		{"select", "G", aGroup, nil, (*act).selectGroup, "select fire",
			"Selects the group that plays before the others. It needs `scan=true`"},
		{Status, "", theRadio, nil, byFront, "status",
			"Prints the state of each group and call"},
		{Reload, "", theRadio, nil, byFront, "reload",
			"Reads the settings file again, and drops no call. So [keys change](keys.md#change-it) without a restart. It gives `reloaded`, or `refused` and changes nothing. A scenario's radio has no file"},
		{Quit, "", theRadio, nil, byFront, "quit",
			"Switches the radio off"},
	}
}

func scenarioForms() []form {
	return []form{
		{Restart, "", theRadio, nil, byFront, "restart",
			"The radio loses power and starts again with no memory, unless it has `remember=true`. It sends nothing as it goes. Its closing events come, then `restarted`. It also switches on a radio that has quit"},
		{Replay, "TYPE|any N [OCTET|bare]", theRadio, recording, byFront, `replay "GROUP EMERGENCY ALERT CANCEL" -1 bare`,
			"Plays a recording, from this radio's address: the Nth message of that type among the last 16,384 that any radio sent by itself. -1 is the latest, and both N and OCTET wrap round. With OCTET, counted from 1, a bit of that octet is changed. `bare` cuts off the [seal](keys.md#the-seal). It goes in [fragments](wire.md#fragments) if it is longer than the `mtu` of the radio that first sent it"},
		{Wall, "TIME", theRadio, wall, byFront, "wall 1970-01-01T00:00:00Z",
			"The radio's wall clock jumps, as to `1970-01-01T00:00:00Z`. No timer moves"},
	}
}
