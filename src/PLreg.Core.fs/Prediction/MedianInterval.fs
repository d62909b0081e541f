namespace PLreg.Core
