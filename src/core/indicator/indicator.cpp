#include "core/indicator/indicator.h"

#include <locale>
#include <sstream>
#include <stdexcept>

namespace saekit {

std::unique_ptr<Indicator> make_indicator(const std::string& name) {
  if (name == "Mean") return make_mean();
  if (name == "Total") return make_total();
  if (name == "Head_Count") return make_poverty_measure(0);
  if (name == "Poverty_Gap") return make_poverty_measure(1);
  if (name == "Poverty_Severity") return make_poverty_measure(2);
  if (name == "Poor") return make_poor();
  if (name == "Watts") return make_watts();
  if (name == "Gini") return make_gini();
  if (name == "Theil") return make_theil();
  if (name == "Mean_Log_Deviation") return make_mean_log_deviation();
  if (name == "Atkinson") return make_atkinson();
  if (name == "Palma") return make_palma();
  if (name == "Quintile_Share") return make_quintile_share();
  if (name == "Median") return make_quantile(0.5);

  const std::string prefix = "Quantile_";
  if (name.rfind(prefix, 0) == 0 &&
      name.find_first_not_of("0123456789.", prefix.size()) == name.npos) {
    std::istringstream text(name.substr(prefix.size()));
    text.imbue(std::locale::classic());
    double percent = 0;
    if (text >> percent && text.eof() && percent > 0 && percent < 100) {
      return make_quantile(percent / 100);
    }
  }
  throw std::invalid_argument("There is no indicator named " + name + ".");
}

}  // namespace saekit
