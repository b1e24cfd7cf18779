package settings

import (
	"fmt"

	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/mcptt"
)

// privateBans count only in a Profile.
const privateBans = mcptt.BanPrivateCall | mcptt.BanPrivateEmergency | mcptt.BanPrivateAutomatic |
	mcptt.BanPrivateManual | mcptt.BanEndOthersPrivate

// banWords are the words of the key deny, with what each forbids.
var banWords = []struct {
	word    string
	bans    mcptt.Bans
	meaning string
}{
	{"emergency", mcptt.BanEmergencyCall | mcptt.BanEmergencyUpgrade | mcptt.BanPrivateEmergency, "Do any of the next three"},
	{"emergency-call", mcptt.BanEmergencyCall, "Start an emergency group call"},
	{"emergency-upgrade", mcptt.BanEmergencyUpgrade, "Upgrade a group call to one"},
	{"private-emergency", mcptt.BanPrivateEmergency, "Start, or upgrade to, an emergency private call"},
	{"peril", mcptt.BanPerilCall | mcptt.BanPerilUpgrade, "Do either of the next two"},
	{"peril-call", mcptt.BanPerilCall, "Start an imminent peril call"},
	{"peril-upgrade", mcptt.BanPerilUpgrade, "Upgrade a call to one"},
	{"cancel-others", mcptt.BanEndOthersEmergency | mcptt.BanEndOthersPeril | mcptt.BanEndOthersPrivate, "Do any of the next three"},
	{"cancel-others-emergency", mcptt.BanEndOthersEmergency, "End an emergency that another user raised"},
	{"cancel-others-peril", mcptt.BanEndOthersPeril, "End such an imminent peril"},
	{"cancel-others-private", mcptt.BanEndOthersPrivate, "Cancel the peer's emergency"},
	{"alert", mcptt.BanAlert, "Raise an alert"},
	{"cancel-alert", mcptt.BanCancelAlert, "Cancel her own alert"},
	{"private", mcptt.BanPrivateCall, "Dial"},
	{"private-automatic", mcptt.BanPrivateAutomatic, "Dial without ringing"},
	{"private-manual", mcptt.BanPrivateManual, "Dial with ringing"},
	{"none", 0, "Nothing is banned"},
}

func readBans(word string) (mcptt.Bans, error) {
	names := make([]string, len(banWords))
	for i, b := range banWords {
		names[i] = b.word
	}
	var all mcptt.Bans
	for _, item := range words.List(word) {
		i, err := words.Choose("ban", item, names...)
		if err != nil {
			return 0, err
		}
		all |= banWords[i].bans
	}
	return all, nil
}

// readPrivateBans takes of each word what it bans in private calls.
func readPrivateBans(word string) (mcptt.Bans, error) {
	for _, item := range words.List(word) {
		if bans, _ := readBans(item); bans != 0 && bans&privateBans == 0 {
			return 0, fmt.Errorf("%s is no ban of private calls: give it with deny", words.Quote(item))
		}
	}
	bans, err := readBans(word)
	return bans & privateBans, err
}

// privateBansOf returns what a group's deny bans in private calls. Only the words that name
// nothing else count, so that a group without emergencies leaves the user her private one.
func privateBansOf(g Group) (all mcptt.Bans) {
	for _, s := range lastOfEach(g.Settings) {
		if s.key.name != "deny" {
			continue
		}
		for _, item := range words.List(s.word) {
			if bans, _ := readBans(item); bans&^privateBans == 0 {
				all |= bans
			}
		}
	}
	return all
}
