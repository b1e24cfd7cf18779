package sim_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAFileGoesToOneCallOfAGroup(t *testing.T) {
	files := speak(t, `group fire 239.1.1.1 voice=true
		ue alice,bob
		at 0s alice broadcast fire
		at 1s alice emergency fire
		at 2s alice say fire engine.awb
		at 2s bob expect 1 heard within 10s`)
	assert.Equal(t, read(t, speechDir+"engine.awb"), files["bob-0001.awb"])
}

func TestAFileSaidWithTheEmergencyButtonIsHeardFromItsFirstFrame(t *testing.T) {
	files := speak(t, `group fire 239.1.1.1 voice=true
		ue alice,bob link=wifi
		at 0s net delay 20ms
		at 0s alice emergency fire
		at 0s alice say fire engine.awb
		at 0s bob expect 1 heard user=alice within 10s`)
	assert.Equal(t, read(t, speechDir+"engine.awb"), files["bob-0001.awb"])
}
