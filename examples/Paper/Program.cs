// Reruns Queiroz and Ferrari's applications and simulation, and prints the tables of docs/paper.md.
using PLreg;
using PLreg.Paper;

var replicates = 3000;
if (args.Length is not (1 or 2) || args.Length == 2 && !(int.TryParse(args[1], out replicates) && replicates >= 0))
{
    Console.Error.WriteLine(
        "Usage: Paper FOLDER [REPLICATES]. The folder holds employment.csv, firm.csv and bats.csv; 0 replicates skips the simulation."
    );
    return 2;
}

try
{
    Applications.Employment(args[0]);
    Applications.Firms(args[0]);
    Applications.Bats(args[0]);
    return replicates == 0 || Simulation.Run(replicates) == 0 ? 0 : 1;
}
catch (PLregException refusal)
{
    Console.Error.WriteLine(refusal.Message);
    return 2;
}
