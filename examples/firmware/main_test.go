package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func Example() {
	main()
	// Output:
	//  1590 ms  alice  in the BASIC GROUP CALL of "alice"
	//  1595 ms  bob    in the BASIC GROUP CALL of "alice"
	//  3000 ms  bob    "bob" made it EMERGENCY GROUP CALL
	//  3005 ms  alice  "bob" is in danger
	//  3005 ms  alice  "bob" made it EMERGENCY GROUP CALL
	//  3043 ms  bob    "alice" has the alert
	//  4000 ms  bob    reset
	//  4058 ms  bob    "alice" has the alert
	//  4076 ms  bob    in the EMERGENCY GROUP CALL of "alice"
	//  6000 ms  bob    "bob" made it BASIC GROUP CALL
	//  6005 ms  alice  alert of "bob" ended: cancelled
	//  6005 ms  alice  "bob" made it BASIC GROUP CALL
	//  8000 ms  bob    call ended: released
	//  9000 ms  alice  call ended: released
	// both radios are idle, with no timer running
}

func TestLinksNoSockets(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	require.NoError(t, err)
	deps := strings.Fields(string(out))
	require.Contains(t, deps, "github.com/talkaround/talkaround/mcptt")
	assert.NotContains(t, deps, "net")
}
