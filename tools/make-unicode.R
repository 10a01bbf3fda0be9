# Makes R/sysdata.rda: the parts of the Unicode Character Database by which labels are compared.
# inst/COPYRIGHTS gives their version, credit and licence. Run from the package's root with
# `Rscript tools/make-unicode.R`. Needs stringi.

points <- setdiff(1:0x10ffff, 0xd800:0xdfff)
characters <- intToUtf8(points, multiple = TRUE)
has <- function(property, x = characters) {
  stringi::stri_detect_charclass(x, paste0("\\p{", property, "}"))
}

# The code points `from` that change, and a list of the code points `to` which each does.
mapping <- function(mapped) {
  mapped <- lapply(mapped, utf8ToInt)
  changes <- !mapply(identical, mapped, points)
  list(from = points[changes], to = mapped[changes])
}

plain <- stringi::stri_trans_nfd(characters)
plain[has("Default_Ignorable_Code_Point")] <- ""
plain[has("White_Space")] <- " "

folded <- stringi::stri_trans_nfd(stringi::stri_trans_casefold(characters))
# East Asian keyboards give wide letters and digits, and word processors curl and lengthen marks.
wide <- has("Decomposition_Type=Wide")
folded[wide] <- stringi::stri_trans_casefold(stringi::stri_trans_nfkd(characters[wide]))
folded[points %in% c(0x2018, 0x2019, 0x2bc)] <- "'"
folded[points %in% c(0x2010:0x2015, 0x2212)] <- "-"
# Folding follows decomposition, so only what that leaves needs an entry.
folded[plain != characters] <- characters[plain != characters]

marks <- !has("ccc=0")
classes <- integer(sum(marks))
for (class in 1:254) classes[has(paste0("ccc=", class), characters[marks])] <- class

unicode <- list(
  version = stringi::stri_info()$Unicode.version, plain = mapping(plain), folded = mapping(folded),
  marks = list(point = points[marks], class = classes)
)
save(unicode, file = "R/sysdata.rda", compress = "xz", version = 2)
