package android.location

/** A fix with no altitude and no accuracy, which Android then gives as 0. */
class Location(val latitude: Double, val longitude: Double, val time: Long) {
    val altitude = 0.0
    val accuracy = 0f

    fun hasAltitude() = false
    fun hasAccuracy() = false
}
