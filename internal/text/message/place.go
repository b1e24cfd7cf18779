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
type place struct {
	octets *[]byte
	fix    location.Fix
}

func placeField(p *[]byte) field { return field{"location", &place{octets: p}, optional} }

// empty also decodes the octets, since it is always asked first.
func (v *place) empty() bool {
	var err error
	v.fix, err = location.Decode(*v.octets)
	return err != nil
}

func (v *place) appendJSON(b []byte) []byte { return AppendFix(b, v.fix) }
func (v *place) appendText(b []byte) []byte { return appendWord(b, v.fix.String()) }
func (*place) parse(json.RawMessage) error  { return nil }
