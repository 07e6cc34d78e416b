using System.Globalization;
using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace EctTrace.History;

/// <summary>
/// One connection to a history, for one thread at a time. Values reach SQL only as parameters: <c>$1</c>, <c>$2</c> and so on.
/// SQLite takes these as names, so a statement may leave some out.
/// </summary>
internal sealed class Database : IDisposable
{
    /// <summary>The version of the format that this release writes, and the newest that it reads.</summary>
    public const int Version = 1;

    private readonly Dictionary<string, SqliteCommand> _commands = [];

    private Database(SqliteConnection connection) => Connection = connection;

    public SqliteConnection Connection { get; }

    /// <param name="patienceSeconds">How long a statement waits for another process's lock.</param>
    /// <exception cref="IOException">SQLite's library is missing, or the format is newer than this release.</exception>
    public static Database Open(string path, int patienceSeconds)
    {
        string source = HistoryFile.Resolve(path);
        try
        {
            return Open(path, source, patienceSeconds);
        }
        catch (SqliteException error) when (error.SqliteErrorCode is raw.SQLITE_CANTOPEN or raw.SQLITE_READONLY
            && File.Exists(source) && !File.Exists(source + "-wal"))
        {
            // In a folder that cannot be written, SQLite cannot make its index of the log. With no log, nobody is writing.
            string escaped = string.Join('/', source.Split(Path.DirectorySeparatorChar).Select(Uri.EscapeDataString));
            return Open(path, $"file:{escaped}?immutable=1", patienceSeconds);
        }
        catch (Exception error) when (error.GetBaseException() is DllNotFoundException)
        {
            string library = OperatingSystem.IsWindows()
                ? "e_sqlite3.dll"
                : OperatingSystem.IsMacOS() ? "libe_sqlite3.dylib" : "libe_sqlite3.so";
            throw new IOException($"a history needs SQLite's library: put {library}, "
                + $"which comes with the program, in {AppContext.BaseDirectory}", error);
        }
    }

    /// <summary>Words a failure of SQLite for the user.</summary>
    /// <param name="verb"><c>read</c> or <c>write</c>.</param>
    public static IOException Explain(string verb, string path, SqliteException error) => new(
        $"cannot {verb} the history '{path}': " + error.SqliteErrorCode switch
        {
            raw.SQLITE_BUSY or raw.SQLITE_LOCKED => "another program has locked it",
            raw.SQLITE_FULL => "the disk is full",
            raw.SQLITE_IOERR => "the disk is full or failing",
            raw.SQLITE_CORRUPT or raw.SQLITE_NOTADB => "the file is damaged",
            raw.SQLITE_READONLY or raw.SQLITE_PERM => "permission denied, on the file or on its folder",
            raw.SQLITE_CANTOPEN => "it is gone, or it or its folder may not be used",
            _ => error.Message,
        },
        error);

    public int Run(string sql, params ReadOnlySpan<object> values) => Command(sql, values).ExecuteNonQuery();

    /// <summary>The first value of the first row, or null if there is none.</summary>
    public long? Number(string sql, params ReadOnlySpan<object> values) => Command(sql, values).ExecuteScalar() as long?;

    public List<T> Rows<T>(string sql, Func<SqliteDataReader, T> read, params ReadOnlySpan<object> values)
    {
        using SqliteDataReader reader = Command(sql, values).ExecuteReader();
        List<T> rows = [];
        while (reader.Read())
            rows.Add(read(reader));
        return rows;
    }

    public long? Setting(string name) => Number("SELECT value FROM settings WHERE name = $1", name);

    /// <summary>
    /// Does all of the work or none of it. It takes the write lock first, so that the work cannot fail for want of it.
    /// </summary>
    public void Write(Action work)
    {
        try
        {
            Run("BEGIN IMMEDIATE");
            work();
            Run("COMMIT");
        }
        finally
        {
            // After some errors, SQLite has already rolled back.
            if (raw.sqlite3_get_autocommit(Connection.Handle) == 0)
                Run("ROLLBACK");
        }
    }

    /// <summary>Ends the running statement with an error. Any thread may call it.</summary>
    public void Interrupt() => raw.sqlite3_interrupt(Connection.Handle);

    public void Dispose()
    {
        foreach (SqliteCommand command in _commands.Values)
            command.Dispose();
        Connection.Dispose();
    }

    private static Database Open(string path, string source, int patienceSeconds)
    {
        // A reader asks for writing too, so that it can fold the log into the file if it is the last to leave.
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = source,
            Mode = SqliteOpenMode.ReadWrite,
            Pooling = false,
            DefaultTimeout = patienceSeconds,
        };
        var database = new Database(new SqliteConnection(settings.ToString()));
        try
        {
            database.Connection.Open();
            database.Run("PRAGMA busy_timeout = 500; PRAGMA temp_store = MEMORY");
            long? version = database.Number("PRAGMA user_version");
            return version > Version
                ? throw new IOException(
                    $"'{path}' is a history of version {version}, and this release reads up to version {Version}; "
                    + "use a newer EctTrace")
                : database;
        }
        catch
        {
            database.Dispose();
            throw;
        }
    }

    private SqliteCommand Command(string sql, ReadOnlySpan<object> values)
    {
        if (!_commands.TryGetValue(sql, out SqliteCommand? command))
            _commands[sql] = command = new SqliteCommand(sql, Connection);
        while (command.Parameters.Count < values.Length)
            command.Parameters.Add(
                new SqliteParameter("$" + (command.Parameters.Count + 1).ToString(CultureInfo.InvariantCulture), null));
        for (int index = 0; index < values.Length; index++)
            command.Parameters[index].Value = values[index];
        return command;
    }
}
