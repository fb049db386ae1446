namespace Cipc.Input.Tests;

public sealed class DetectionTests
{
    [Theory]
    [InlineData("Ann Lee\nBo Ek\nCy de Vries")]
    [InlineData("Ann Lee\nEk, Bo\nCy\nDi")]
    [InlineData("ann@example.com\nBo Ek <bo@example.com>")]
    [InlineData("User 1\nUser 2\nUser 3\nUser 4")]
    [InlineData("user-1\nuser-2")]
    [InlineData("admin\n1001\n1002")]
    [InlineData("{0f8fad5b-d9cb-469f-a165-70867728950e}\n{7c9e6679-7425-40de-944b-e07fc1f90ae7}")]
    [InlineData("[2001:db8::1]\n[::1]")]
    [InlineData("+46 70 123 45 67\n+1 202 555 0100")]
    [InlineData(
        "Mozilla/5.0 (X11; Linux) Kit/5 (KHTML, like Gecko) Chrome/120.0.0.0\nMozilla/5.0 (iPad; 17) (KHTML, like Gecko)")]
    public void A_plain_list_is_read_whole(string text) =>
        Assert.Equal(InputRun.Users(text.Split('\n')), new InputRun().Bitmap(text));

    [Theory]
    [InlineData("user,country\nalice,se\n", "user, country")]
    [InlineData("userId\tcreatedAt\tcolour\n", "userId, createdAt, colour")]
    [InlineData("Kund;Antal\n1001;2\n", "Kund, Antal")]
    [InlineData("Visits,,\n\nuser,page,colour\nalice,/,red\n", "user, page, colour")]
    [InlineData("user   first name\nalice  Alice\n", "user, first name")]
    [InlineData("user country\nalice se\n", "user, country")]
    [InlineData("user,colour\nuser-1,red\nuser-2,red\nuser-3,blue\n", "user, colour")]
    public void A_table_with_no_column_chosen_lists_its_columns(string text, string columns) =>
        Assert.Contains($"is a table. Its columns are: {columns}. Choose", new InputRun().Refusal(text));

    [Theory]
    [InlineData("alice,se\nbob,no\n")]
    [InlineData("alice,email\nbob,phone\n")]
    [InlineData("alice,login,page\nbob,login,page\n")]
    [InlineData("alice,NA,NA\nbob,3,4\n")]
    [InlineData("alice@example.com,user,login\n")]
    [InlineData("alice,2026-03-29\nbob,2026-03-30\n")]
    [InlineData("alice 2026-03-29T10:00:00Z\nbob 2026-03-30T10:00:00Z\n")]
    [InlineData("192.0.2.1 alice\n192.0.2.2 bob\n")]
    [InlineData("alice   3\nbob    12\n")]
    [InlineData("Lee, alice\nEk, bob\n")]
    [InlineData("auth0|alice\nauth0|bob\n")]
    [InlineData("\"alice\"\n\"bob\"\n")]
    [InlineData("user_id\nalice\nbob\n")]
    [InlineData("Email Address\nalice@example.com\n")]
    public void What_could_be_a_table_or_a_list_names_both_ways_and_shows_no_data(string text)
    {
        string refusal = new InputRun().Refusal(text);

        Assert.Matches("--column.*--format lines", refusal);
        Assert.DoesNotContain("alice", refusal + new InputRun("--column missing").Refusal(text));
        Assert.Equal(InputRun.Users(text.Split('\n')), new InputRun("--format lines").Bitmap(text));
    }

    [Theory]
    [InlineData("--column 1", "alice,se\nbob,no\n", "--no-header")]
    [InlineData("--column 1", "1001 se\n1002 no\n", "--format aligned")]
    [InlineData("--column 3", "user,country\nalice,se\n", "no column that matches --column")]
    [InlineData("--column user --no-header", "user,country\nalice,se\n", "by number")]
    [InlineData("", "[{\"id\":1},{\"id\":2}]", "JSON array")]
    [InlineData("", "{\n  \"id\": 1\n}\n", "several lines")]
    [InlineData("", "<!DOCTYPE html>\n<html>\n", "HTML")]
    [InlineData("", "```\nalice\n```\n", "code fence")]
    public void What_is_unclear_names_its_cause(string flags, string text, string expected) =>
        Assert.Contains(expected, new InputRun(flags).Refusal(text));

    [Fact]
    public void A_csv_file_of_one_column_is_a_list_only_if_it_starts_with_data()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["a.CSV"], "Kundnummer\n1001\n1002\n");
        File.WriteAllText(folder["b.csv"], "1001\n1002\n");

        Assert.Contains(
            "one column", Assert.Throws<CipcException>(() => new InputRun().Read(Stream.Null, [folder["a.CSV"]])).Message);
        Assert.Equal(InputRun.Users("1001", "1002"), new InputRun().Read(Stream.Null, [folder["b.csv"]]).Bitmaps[0].Bitmap);
    }
}
