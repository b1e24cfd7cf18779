package location

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// The character classes of RFC 5870 section 3.3, in lower case.
const (
	digits     = "0123456789"
	labelChars = digits + "abcdefghijklmnopqrstuvwxyz-"
	valueChars = labelChars + "_.!~*'()[]:&+$%"
)

// ParseURI reads a geo URI (RFC 5870) such as "geo:48.8583,2.2945,35;u=25":
// latitude, longitude, and if known the altitude and the accuracy. Letter case and
// spaces round the parts do not matter, and other parameters are ignored. So is a map
// app's query, except that "geo:0,0?q=LAT,LON" has the degrees there. For 0, 0
// the error is [ErrNoFix]. A URI has no time, so the caller sets [Fix.Time].
func ParseURI(uri string) (Fix, error) {
	f, err := parseURI(uri)
	if err == nil {
		f, err = f.checked()
	}
	if err != nil {
		return Fix{}, fmt.Errorf("location: geo URI: %w", err)
	}
	return f, nil
}

// URI returns the fix as a geo URI, which a map app can open. It has no time.
func (f Fix) URI() string {
	f = f.possible()
	exact := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	uri := "geo:" + exact(f.Lat) + "," + exact(f.Lon)
	if f.Alt != nil {
		uri += "," + exact(*f.Alt)
	}
	if f.Accuracy != nil {
		uri += ";u=" + exact(*f.Accuracy)
	}
	return uri
}

func parseURI(uri string) (f Fix, err error) {
	if len(uri) > maxText {
		return f, errTooLong(len(uri))
	}
	scheme, path, found := strings.Cut(strings.ToLower(strings.TrimPrefix(uri, byteOrderMark)), ":")
	if !found || strings.TrimSpace(scheme) != "geo" {
		return f, errors.New(`it does not begin with "geo:"`)
	}
	path, query, _ := strings.Cut(path, "?")
	parts := strings.Split(path, ";")
	// The parameters come first, since the crs says what the coordinates mean.
	u, err := parseParameters(parts[1:])
	if err != nil {
		return f, err
	}
	if f, err = parseCoordinates(parts[0]); err == nil && f.Lat == 0 && f.Lon == 0 {
		f, err = parseQuery(query)
	}
	f.Accuracy = u
	return f, err
}

// parseQuery reads the "q=LAT,LON(LABEL)" that map apps put after geo:0,0.
func parseQuery(query string) (Fix, error) {
	for field := range strings.SplitSeq(query, "&") {
		if place, found := strings.CutPrefix(strings.TrimSpace(field), "q="); found {
			degrees, _, _ := strings.Cut(unescaper.Replace(place), "(")
			f, err := parseCoordinates(degrees)
			if err != nil {
				err = fmt.Errorf("the query %.40q is not LAT,LON, and an address cannot be looked up", place)
			}
			return f, err
		}
	}
	return Fix{}, ErrNoFix
}

// unescaper undoes the escapes that stand round degrees. Unlike url.QueryUnescape, it
// does not lose them to a stray "%" in the label.
var unescaper = strings.NewReplacer("+", " ", "%20", " ", "%2c", ",", "%28", "(", "%2d", "-", "%2e", ".")

func parseCoordinates(text string) (f Fix, err error) {
	coordinates := strings.Split(text, ",")
	if n := len(coordinates); n < 2 || n > 3 {
		return f, fmt.Errorf("%.40q is neither LAT,LON nor LAT,LON,ALT", text)
	}
	if f.Lat, err = latitude.fromURI(coordinates[0]); err != nil {
		return f, err
	}
	if f.Lon, err = longitude.fromURI(coordinates[1]); err != nil {
		return f, err
	}
	if len(coordinates) == 3 {
		f.Alt = new(float64)
		*f.Alt, err = altitude.fromURI(coordinates[2])
	}
	return f, err
}

// parseParameters checks the parameters, and returns the value of u if there is one.
func parseParameters(parameters []string) (u *float64, err error) {
	for _, parameter := range parameters {
		name, value, hasValue := strings.Cut(parameter, "=")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		switch {
		case name == "crs" && value != "wgs84":
			return nil, fmt.Errorf("crs %.40q is not wgs84", value)
		case name == "u" && u != nil:
			return nil, errors.New("u is given twice")
		case name == "u":
			u = new(float64)
			if *u, err = accuracy.fromURI(value); err != nil {
				return nil, err
			}
		case !consistsOf(name, labelChars) || hasValue && !consistsOf(value, valueChars):
			return nil, fmt.Errorf("parameter %.40q is neither NAME nor NAME=VALUE", parameter)
		}
	}
	return u, nil
}

// fromURI reads digits with an optional minus sign and an optional fraction, or the NaN
// that a gateway prints for what it does not know.
func (q quantity) fromURI(text string) (float64, error) {
	text = strings.TrimSpace(text)
	whole, fraction, hasFraction := strings.Cut(strings.TrimPrefix(text, "-"), ".")
	if text != "nan" && (!consistsOf(whole, digits) || hasFraction && !consistsOf(fraction, digits)) {
		return 0, fmt.Errorf("%s %.40q is not a number written like 12 or -12.5", q.name, text)
	}
	return q.parse(text)
}

// consistsOf reports whether text has one or more of chars, and nothing else.
func consistsOf(text, chars string) bool { return text != "" && strings.Trim(text, chars) == "" }
