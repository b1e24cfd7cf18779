package android.content;

import java.io.File;

/** Stands in for Android's class. It is in Java because the binding's Seq.java names it. */
public abstract class Context {
    public abstract File getFilesDir();

    public abstract <T> T getSystemService(Class<T> type);
}
