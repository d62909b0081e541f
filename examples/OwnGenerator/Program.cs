// A generator of your own, from one function: dotnet run -c Release --project examples/OwnGenerator
using PLreg;
using PLreg.AutoDiff;
using PLreg.IO;

// The hyperbolic secant. Its constant, cdf, quantiles and every derivative follow from this line.
var secant = Family.FromLogKernel("sech", z => -Jet.Log(Jet.Cosh(z)));

var frame = TableFile.ReadFrame(Path.Combine(AppContext.BaseDirectory, "engel.csv"));
var fit = new PowerLogitModel("foodshare ~ log(income) | log(income)") { Family = secant }.Fit(frame);
Console.WriteLine(fit.Summary());

var envelope = fit.Envelope(Residual.Standardized, new Replication(99));
var outside = envelope.Points.Count(point => point.Residual < point.Lower || point.Residual > point.Upper);
Console.WriteLine($"{outside} of {envelope.Points.Count} residuals are outside the envelope.");
