using System.CommandLine;
using System.Text;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;
using Cipc.Platform;

namespace Cipc.Cli.Commands;

internal static class KeyCommands
{
    public static Command Group() =>
        new("key", "Make the secret key that edges hash under, or show its id.") { new New(), new Id() };

    private sealed class New : CipcCommand
    {
        private readonly KeyFlag _key;
        private readonly OutputFlags _output;

        public New()
            : base(
                "new",
                "Write a new key to a file that only you can read, and print its id. An existing file is never overwritten.",
                "cipc key new")
        {
            _key = new KeyFlag(this);
            _output = new OutputFlags(this);
        }

        public override Task RunAsync(CommandContext context)
        {
            string path = Path.GetFullPath(_key.Path(context));
            if (Path.Exists(path))
            {
                throw new CipcException(
                    ErrorCodes.Conflict,
                    $"{path} exists, and counters may depend on the key in it. " +
                    "Keep using it, or name another file with --key-file.");
            }

            var key = CipcKey.Generate();
            PrivateFolder.Create(Path.GetDirectoryName(path)!);
            DurableFile.Write(path, Encoding.ASCII.GetBytes(key.Reveal() + "\n"), overwrite: false);
            string note = $"That is the id of the new key in {path}. Give the file to every edge and no silo, and keep a copy.";
            var json = new { KeyId = key.Id.ToString(), Path = path };
            _output.Print(context, json, () => context.Terminal.Out.WriteLine(key.Id), notes: [note]);
            return Task.CompletedTask;
        }
    }

    private sealed class Id : CipcCommand
    {
        private readonly KeyFlag _key;
        private readonly OutputFlags _output;

        public Id()
            : base("id", "Print the key's id, which is not secret.", "cipc key id")
        {
            _key = new KeyFlag(this);
            _output = new OutputFlags(this);
        }

        public override Task RunAsync(CommandContext context)
        {
            string id = _key.Read(context).Id.ToString();
            _output.Print(context, new { KeyId = id }, () => context.Terminal.Out.WriteLine(id));
            return Task.CompletedTask;
        }
    }
}
