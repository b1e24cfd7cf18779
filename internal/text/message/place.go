package message

import (
	"encoding/json"
	"time"

	"github.com/talkaround/talkaround/location"
)

// AppendFix appends the object that stands under the key "location".
func AppendFix(b []byte, f location.Fix) []byte {
	// A fix that was decoded has finite numbers and a year that JSON can write.
	object, _ := json.Marshal(struct {
		Lat      float64   `json:"lat"`
		Lon      float64   `json:"lon"`
		Alt      *float64  `json:"alt,omitempty"`
		Accuracy *float64  `json:"accuracy,omitempty"`
		Time     time.Time `json:"time,omitzero"`
	}{f.Lat, f.Lon, f.Alt, f.Accuracy, f.Time})
	return append(b, object...)
}

// place is what the octets of a location mean, if they are understood. It is printed
// but never read, so that the octets alone decide what is sent.
type place struct{ fix location.Fix }

func placeField(octets []byte) field {
	fix, err := location.Decode(octets)
	return optional("location", place{fix}, err == nil)
}

func (v place) appendJSON(b []byte) []byte { return AppendFix(b, v.fix) }
func (v place) appendText(b []byte) []byte { return appendWord(b, v.fix.String()) }
func (place) parse(json.RawMessage) error  { return nil }
