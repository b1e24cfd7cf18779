package org.json

/** Reads only the strings that need no escapes. */
class JSONObject(private val text: String) {
    fun getString(name: String) = Regex("\"$name\":\"([^\"]*)\"").find(text)!!.groupValues[1]

    override fun toString() = text
}
