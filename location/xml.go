package location

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"
)

// encodeXML writes LocationInfo (TS 29.199-09 clause 7.4, as recalled) on one line.
func encodeXML(f Fix) []byte {
	b := append(make([]byte, 0, 192), "<LocationInfo>"...)
	child := func(name, text string) { b = append(b, "<"+name+">"+text+"</"+name+">"...) }
	child(latitude.name, decimal(f.Lat, 6))
	child(longitude.name, decimal(f.Lon, 6))
	if f.Alt != nil {
		child(altitude.name, decimal(*f.Alt, 0))
	}
	if f.Accuracy != nil {
		child(accuracy.name, decimal(math.Ceil(*f.Accuracy), 0))
	}
	if t := f.Time.UTC(); isKnown(t) {
		child("timestamp", t.Format(time.RFC3339))
	}
	return append(b, "</LocationInfo>"...)
}

// decodeXML reads LocationInfo. An optional child that is bad is dropped alone.
func decodeXML(text []byte) (f Fix, err error) {
	texts, err := firstTexts(text)
	if err != nil {
		return f, err
	}
	if _, found := texts["location-info"]; found {
		return f, errors.New("it is the location-info of TS 24.379 F.3, whose numbers are not degrees")
	}
	if f.Lat, err = latitude.fromXML(texts); err != nil {
		return f, err
	}
	if f.Lon, err = longitude.fromXML(texts); err != nil {
		return f, err
	}
	if v, err := altitude.fromXML(texts); err == nil {
		f.Alt = &v
	}
	if v, err := accuracy.fromXML(texts); err == nil {
		f.Accuracy = &v
	}
	// A time with no zone is dropped too, since its age could be wrong by hours.
	stamp := strings.ToUpper(strings.Trim(string(texts["timestamp"]), whiteSpace))
	if t, err := time.Parse(time.RFC3339, stamp); err == nil && isKnown(t.UTC()) {
		f.Time = t.UTC()
	}
	return f, nil
}

// fromXML reads the element named for q as a float of XML Schema.
func (q quantity) fromXML(texts map[string][]byte) (float64, error) {
	octets, found := texts[q.name]
	if !found {
		return 0, fmt.Errorf("the XML has no %s", q.name)
	}
	text := strings.Trim(string(octets), whiteSpace)
	// Go alone would also read hexadecimal and underscores.
	if !consistsOf(text, digits+"+-.eE") {
		return 0, q.notANumber(text)
	}
	return q.parse(text)
}

// firstTexts returns the text of the first element of each name, by the name in
// lower case and without its namespace. An element that holds others has no text.
// It reads to the end, so that a document that was cut short is refused.
func firstTexts(document []byte) (map[string][]byte, error) {
	d := xml.NewDecoder(bytes.NewReader(document))
	// All that we read is ASCII, whatever encoding the document declares.
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	texts := map[string][]byte{}
	open := "" // the element whose text is being gathered
	for {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return texts, nil
		}
		if err != nil {
			// The cause is quoted because it may repeat text from the network.
			return nil, fmt.Errorf("the XML is not well formed: %.120q", err.Error())
		}
		switch token := token.(type) {
		case xml.Directive:
			return nil, errors.New("the XML has a DOCTYPE or another declaration")
		case xml.StartElement:
			if open != "" {
				texts[open] = nil
			}
			open = strings.ToLower(token.Name.Local)
			if _, seen := texts[open]; seen {
				open = ""
			} else {
				texts[open] = nil
			}
		case xml.CharData:
			if open != "" {
				texts[open] = append(texts[open], token...)
			}
		case xml.EndElement:
			open = ""
		}
	}
}
