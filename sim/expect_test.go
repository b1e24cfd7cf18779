package sim_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/sim"
)

const story = `group fire 239.1.1.1 repair=false
	ue alice org="Engine 7"
	ue bob ack=true
	at 0s alice call fire peril
	at 1s alice alert fire
	at 1s alice broadcast fire
	at 2s alice dial bob manual
	at 3s bob decline alice
	end 9s
`

func TestExpectations(t *testing.T) {
	for line, want := range map[string]bool{
		"at 0s alice expect sent PROBE":                                      true,
		"at 1ms alice expect sent PROBE":                                     false,
		"at 1ms alice expect sent PROBE within 39ms":                         true,
		"at 1ms alice expect sent PROBE within 38ms":                         false,
		"at 150ms alice expect sent group_call_announcement":                 true,
		`at 0s alice expect 4 sent "GROUP CALL PROBE" within 1s`:             true,
		"at 0s alice expect 3 sent PROBE within 1s":                          false,
		"at 0s alice expect 5 sent PROBE within 1s":                          false,
		"at 0s alice expect 2..4 sent PROBE within 1s":                       true,
		"at 0s alice expect ..3 sent PROBE within 1s":                        false,
		"at 0s alice expect 5.. sent PROBE within 1s":                        false,
		"at 0s alice expect 5 sent within 999ms":                             true,
		"at 0s bob expect no sent within 999ms":                              true,
		"at 0s bob expect no incoming within 1s":                             false,
		"at 0s bob expect incoming call_type=peril kind=group within 1s":     true,
		"at 0s bob expect incoming call_type=emergency within 1s":            false,
		"at 0s bob expect incoming call_type=basic|peril within 1s":          true,
		"at 0s bob expect incoming call_type!=peril within 1s":               false,
		"at 0s bob expect incoming originator=Alice within 1s":               false,
		"at 0s bob expect received confirm_mode=false sdp~=AMR within 1s":    true,
		"at 0s bob expect received confirm_mode=true within 1s":              false,
		"at 0s bob expect received sdp~=PCMU within 1s":                      false,
		`at 1s bob expect alert organization = "Engine 7" within 1s`:         true,
		"at 1s bob expect alert location_hex=* within 1s":                    false,
		"at 1s bob expect alert location_hex!=* within 1s":                   true,
		"at 2s alice expect sent SETUP REQUEST commencement_mode=manual":     true,
		"at 2s alice expect sent SETUP REQUEST commencement_mode=automatic":  false,
		"at 3s bob expect sent REJECT reason=reject peer=alice priority=1":   true,
		"at 0s alice expect sent Floor Request within 9s":                    false,
		"at 0s alice expect timer_expired timer=TFG1 within 1s":              true,
		"at 2s alice expect state fire S3 T3 B2 E2 peril originator=alice":   true,
		"at 2s bob expect state fire s4|s5 B3 E1 alerts=alice":               true,
		"at 2s bob expect state fire S3":                                     false,
		"at 2s alice expect state fire T1":                                   false,
		"at 2s alice expect state fire B1":                                   false,
		"at 2s alice expect state fire E1":                                   false,
		"at 2s alice expect state fire basic":                                false,
		"at 0s bob expect state fire S1 T0":                                  true,
		"at 1s bob expect state alice P0 Q0":                                 true,
		"at 2500ms bob expect state alice P5 emergency":                      true,
		"at 3s bob expect state alice P1":                                    true,
		"at 3s bob expect state alice P0":                                    false,
		"at 8s bob expect state alice P0":                                    true,
		"at 5s bob quit\nat 5s bob expect state fire S1|S2|S3|S4|S5|S6|S7  ": false,
	} {
		_, result := run(t, story+line, sim.Options{Quiet: true})
		assert.Equal(t, 1, result.Checked, line)
		assert.Equal(t, want, result.Failed == 0, "%s\n%v", line, result.Failures)
	}
}

func TestFailureReport(t *testing.T) {
	_, result := run(t, two+"at 0s alice alert fire\nat 0s * expect no alert within 1s\nat 0s bob expect alert user=eve within 1s", sim.Options{})
	assert.Equal(t, 3, result.Checked)
	require.Len(t, result.Failures, 2)
	assert.Equal(t, 4, result.Failures[0].Line)
	assert.Equal(t, "bob", result.Failures[0].User)
	assert.Contains(t, result.Failures[0].Report, "s.txt:4: expectation failed: at 0s * expect no alert within 1s\n    bob: wanted none from 0s to 1s, but 1 came\n")
	assert.Contains(t, result.Failures[0].Report, "IN EMERGENCY  <- one too many")
	assert.Contains(t, result.Failures[1].Report, `<- has user="alice"`)
	assert.Contains(t, result.Failures[1].Report, "GROUP EMERGENCY ALERT ACK")
}

func TestFailuresAreBounded(t *testing.T) {
	_, result := run(t, "group g 239.1.1.1\nue u{1..150}\nat 0s u1 alert g\nat 0s * expect no received within "+testsize.Pick("1s", "10m"), sim.Options{Quiet: true})
	assert.Equal(t, 150, result.Failed)
	assert.Len(t, result.Failures, 100)
	assert.Less(t, strings.Count(result.Failures[5].Report, "\n"), 25)
}
